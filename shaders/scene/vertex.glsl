// A path on its way through the scene, and the vertex at its end.

#include "lib/bsdf.glsl"
#include "lib/random.glsl"
#include "scene/material.glsl"

// After a rough bounce, fast mode reads small mip levels and widens glossy lobes, whose caustics would be fireflies:
// path regularisation (Kaplanyan and Dachsbacher 2013). These are for a diffuse bounce, which has a `blur` of 1.
const float ROUGH_SPREAD = 0.05, ROUGH_ALPHA = 0.3;

struct Path {
    Ray ray;
    vec3 throughput;
    int rough_bounces;
    int delta_bounces;  // off mirrors, and at glass of any roughness
    int medium;         // 1 more than the material of the solid that the ray is in; 0 in air
    float width;        // of the ray's cone
    float spread;       // of that cone, before any blur
    float blur;         // the greatest alpha of the lobes that it has left by
    // The last vertex that sampled lights, and the density of the ray that left it; 0 if lights were not sampled.
    float pdf;
    vec3 last_position;
    vec3 last_normal;
    bool through;       // its ray left on the far side of the last surface
    bool alive;
};

Path pathAlong(Ray ray, float width, float spread) { return Path(ray, vec3(1), 0, 0, 0, width, spread, 0.0, 0.0, vec3(0), vec3(0), false, true); }

struct Vertex {
    Footing footing;
    Shading shading;
    vec3 receiving_normal;  // by which local lights are picked; zero where light comes from both sides
    bool back;
    int material;
    int emitter;
};

Vertex vertexAt(Surface surface, Path path, float dither) {
    // Light sampling reads an emitter's texture at full size, and the two estimates must be of the same light.
    float width = EMITTERS != 0 && surface.emitter >= 0 && path.pdf > 0.0 ? 0.0 : path.width;
    Shading shading = shadingAt(surface, path.ray.direction, width, dither);
    Material m = shading.material;
#if UNLIT_MATERIALS
    if (has(m, UNLIT)) shading.material.color = vec3(0);
#endif
    bool rough_glass = GLASS != 0 && m.transmission * (1.0 - m.metallic) > 0.0 && alphaOf(m.roughness, 0.0) > 0.0;
    bool two_sided = rough_glass || (TRANSLUCENCY != 0 && m.diffuse_transmission > 0.0);
    return Vertex(footingOf(surface), shading, two_sided ? vec3(0) : shading.normal, surface.back, surface.material, surface.emitter);
}

#if DISPERSION
bool disperses(Material m) { return m.dispersion > 0.0 && has(m, SOLID); }

// The index of refraction for the channels that a path carries, if that is only one (KHR_materials_dispersion).
float iorFor(Material m, vec3 throughput) {
    vec3 carried = vec3(greaterThan(throughput, vec3(0)));
    float side = carried.r + carried.g + carried.b == 1.0 ? carried.b - carried.r : 0.0;
    return max(m.ior + side * (m.ior - 1.0) * 0.025 * m.dispersion, 1.0);
}

// Keeps one channel, picked by its share of the throughput, and gives it the weight of all three.
vec3 oneChannel(vec3 throughput, float u) { return pickOfThree(throughput, u) * (throughput.r + throughput.g + throughput.b); }
#endif

// Move a path's end to its hit. `dither`, from 0 to 1, picks a mip level, and a colour in glass that parts them.
Vertex arrive(inout Path path, Hit hit, float dither) {
    path.width += max(path.spread, ROUGH_SPREAD * regularisation * path.blur) * hit.t;
    Vertex vertex = vertexAt(surfaceAt(hit, path.ray), path, dither);
#if GLASS
    int medium = hit.back && has(vertex.shading.material, SOLID) ? vertex.material + 1 : path.medium;
    vec3 absorption = loadMaterial(tables, first_material, max(medium - 1, 0)).absorption;
    if (medium > 0) path.throughput *= exp(-min(absorption * hit.t, 80.0));
#endif
#if DISPERSION
    if (disperses(vertex.shading.material)) {
#ifndef TRACES_EACH_COLOR
        path.throughput = oneChannel(path.throughput, dither);
#endif
        vertex.shading.material.ior = iorFor(vertex.shading.material, path.throughput);
    }
#endif
    return vertex;
}

Bsdf bsdfAt(Vertex vertex, Path path) {
    Shading s = vertex.shading;
    float least_alpha = ROUGH_ALPHA * regularisation * sqrt(path.blur);
    return bsdfOf(s.material, albedo_table, -path.ray.direction, vertex.footing.normal, s.normal, s.coat_normal, vertex.back, least_alpha);
}

void leave(inout Path path, Vertex vertex, vec3 direction, bool through) {
    path.ray = Ray(departure(vertex.footing, direction, through), direction);
    path.through = through;
    if (GLASS != 0 && through && has(vertex.shading.material, SOLID)) path.medium = vertex.back ? 0 : vertex.material + 1;
}

// Follow one of the delta lobes. `choice` has a 1 for it.
void bounceByDelta(inout Path path, Vertex vertex, DeltaRays rays, vec3 choice) {
    bool through = choice[DELTA_THROUGH] > 0.0;
    leave(path, vertex, rays.directions * choice, through);
    path.throughput *= rays.weights * choice;
    // A shadow ray goes through thin glass too, so the last vertex has still sampled the lights ahead.
    if (!through || has(vertex.shading.material, SOLID)) path.pdf = 0.0;
    path.alive = ++path.delta_bounces <= specular_bounces;
}

// Follow a sample of the rough lobes. The caller weighs the path by what this returns, which is divided by its density.
Scattering bounceRoughly(inout Path path, Vertex vertex, Bsdf bsdf, Bounce bounce) {
    Scattering scattering = evalBsdf(bsdf, albedo_table, bounce.direction);
    bool glass = GLASS != 0 && bsdf.chances[LOBE_GLASS] > 0.0 && bounce.lobe == LOBE_GLASS;
    path.delta_bounces += int(glass);
    path.rough_bounces += int(!glass);
    path.alive = bounce.lobe >= 0 && scattering.pdf > 0.0 && (!glass || path.delta_bounces <= specular_bounces);
    leave(path, vertex, bounce.direction, bounce.through);
    path.pdf = scattering.pdf;
    path.last_position = clearPoint(vertex.footing);
    path.last_normal = vertex.receiving_normal;
#if !REFERENCE
    path.blur = max(path.blur, bounce.lobe == LOBE_COSINE || (TRANSLUCENCY != 0 && bounce.lobe == LOBE_TRANSLUCENT) ? 1.0 : bounce.lobe == LOBE_COAT ? bsdf.coat_alpha : bsdf.alpha);
#endif
    float inverse = path.alive ? 1.0 / scattering.pdf : 0.0;
    return Scattering(scattering.diffuse * inverse, scattering.glossy * inverse, scattering.pdf);
}

// One bounce by any lobe.
void scatter(inout Path path, Vertex vertex, Bsdf bsdf, inout Sampler rng) {
    float pick = GLOSSY != 0 ? draw(rng) : 0.0;
    vec2 u = draw2(rng);
    bool rough = path.rough_bounces <= bounces && hasRoughLobe(bsdf);
#if DELTA_LOBES
    DeltaRays rays = deltaRays(bsdf);
    float strength = dot(rays.strengths, vec3(1)), delta_weight = sqrt(strength);
    float rough_weight = rough ? sqrt(max3(bsdf.diffuse_albedo + bsdf.glossy_albedo)) : 0.0;
    float delta_chance = delta_weight / max(delta_weight + rough_weight, 1e-20);
    if (pick < delta_chance) {
        vec3 choice = pickOfThree(rays.strengths, pick / delta_chance);
        bounceByDelta(path, vertex, rays, choice);
        path.throughput *= strength / (delta_chance * max(dot(rays.strengths, choice), 1e-20));
        return;
    }
    pick = min((pick - delta_chance) / (1.0 - delta_chance), 0.99999994);
    path.throughput /= 1.0 - delta_chance;
#endif
    path.alive = rough;
    if (!rough) return;
    Scattering weight = bounceRoughly(path, vertex, bsdf, sampleBsdf(bsdf, pick, u));
    path.throughput *= weight.diffuse * bsdf.diffuse_albedo + weight.glossy;
}
