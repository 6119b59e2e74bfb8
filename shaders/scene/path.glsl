// Light along paths: the estimator that both modes share.

#include "scene/direct.glsl"

uniform int bounces;
uniform int specular_bounces;
uniform uint thrift_seed;  // if not 0, half of the paths end at each bounce after the first
uniform bool emitters_are_small;
uniform vec2 light_gains;  // of direct and of indirect light: 1, or 0 to leave it out

const int FIRST_ROULETTE = 3;
// After a rough bounce, fast mode reads small mip levels and blurs glossy lobes, whose caustics would be fireflies.
// These are for a diffuse bounce; a glossy one has its share of them.
const float ROUGH_SPREAD = 0.05, ROUGH_ALPHA = 0.3;

struct Path {
    Ray ray;
    vec3 throughput;
    int rough_bounces;
    int sharp_bounces;  // off mirrors, and at glass of any roughness
    vec3 absorption;    // of the solid that the ray is in
    float width;        // of the ray's cone
    float spread;
    float least_alpha;
    // The last vertex that sampled lights, and the density of the ray that left it; 0 if lights were not sampled.
    float pdf;
    vec3 last_position;
    vec3 last_normal;
    bool alive;
};

Path pathAlong(Ray ray, float width, float spread) {
    return Path(ray, vec3(1), 0, 0, vec3(0), width, spread, 0.0, 0.0, vec3(0), vec3(0), true);
}

struct Vertex {
    Surface surface;
    Material material;
    Bsdf bsdf;
};

Vertex vertexAt(Surface surface, Path path, float dither) {
    // Light sampling reads an emitter's texture at full size, and the two estimates must be of the same light.
    float width = EMITTERS != 0 && surface.emitter >= 0 && path.pdf > 0.0 ? 0.0 : path.width;
    Shading shading = shadingAt(surface, path.ray.direction, width, dither);
    Material material = shading.material;
#if UNLIT_MATERIALS
    if (has(material, UNLIT)) material.color = vec3(0);
#endif
    return Vertex(surface, material, bsdfOf(
        material, albedo_table, -path.ray.direction, surface.geometric_normal, shading.normal, shading.coat_normal, surface.back, path.least_alpha));
}

// Move a path's end to its hit.
Vertex arrive(inout Path path, Hit hit, float dither) {
    path.width += path.spread * hit.t;
    Vertex vertex = vertexAt(surfaceAt(hit, path.ray), path, dither);
#if GLASS
    vec3 absorption = hit.back && has(vertex.material, SOLID) ? vertex.material.absorption : path.absorption;
    path.throughput *= exp(-min(absorption * hit.t, 80.0));
#endif
    return vertex;
}

float gainAfter(int rough_bounces) { return rough_bounces <= 1 ? light_gains.x : light_gains.y; }

// After the last bounce a ray can only find sources. That ray is saved if shadow rays do well alone.
bool tracesOnward(int rough_bounces) {
    bool finds_more = (ENVIRONMENT != 0 && (SKY_BY_SHADOW_RAY == 0 || rough_bounces == 0)) || UNLIT_MATERIALS != 0 || USER_FILE != 0;
    bool finds_emitters = EMITTERS != 0 && (rough_bounces == 0 || (REFERENCE != 0 && GLOSSY != 0) || !emitters_are_small);
    return rough_bounces < bounces || finds_more || finds_emitters;
}

vec3 emittedTowards(Path path, Vertex vertex) {
    vec3 radiance = emissionOf(vertex.material, vertex.surface.back);
#if EMITTERS
    int emitter = path.pdf > 0.0 ? vertex.surface.emitter : -1;
    float light_pdf = lampPdf(emitter, vertex.surface.position, path.last_position, path.last_normal);
    if (emitter >= 0) radiance *= misWeight(path.pdf, light_pdf);
#endif
    return path.throughput * radiance * gainAfter(path.rough_bounces);
}

vec3 escapedLight(Path path) {
    vec3 radiance = environmentRadiance(path.ray.direction);
#if SAMPLED_ENVIRONMENT
    if (path.pdf > 0.0) radiance *= misWeight(path.pdf, environmentPdf(path.ray.direction));
#endif
    return path.throughput * radiance * gainAfter(path.rough_bounces);
}

void leave(inout Path path, Vertex vertex, vec3 direction, bool through) {
    path.ray = Ray(departure(vertex.surface, direction, through), direction);
#if GLASS
    if (through && vertex.bsdf.solid) path.absorption = vertex.surface.back ? vec3(0) : vertex.material.absorption;
#endif
}

// Follow one of the sharp rays. `choice` has a 1 for it.
void bounceSharply(inout Path path, Vertex vertex, SharpRays rays, vec3 choice) {
    bool through = choice[SHARP_THROUGH] > 0.0;
    leave(path, vertex, rays.directions * choice, through);
    path.throughput *= rays.weights * choice;
    // A shadow ray goes through thin glass too, so the last vertex has still sampled the lights ahead.
    if (!through || vertex.bsdf.solid) path.pdf = 0.0;
    path.alive = ++path.sharp_bounces <= specular_bounces;
}

// Follow a sample of the rough lobes. The caller weighs the path by what this returns, which is divided by its density.
Scattering bounceRoughly(inout Path path, Vertex vertex, Bounce bounce) {
    Scattering scattering = evalBsdf(vertex.bsdf, albedo_table, bounce.direction);
    bool glass = GLASS != 0 && vertex.bsdf.chances[LOBE_GLASS] > 0.0 && bounce.lobe == LOBE_GLASS;
    path.alive = bounce.lobe >= 0 && scattering.pdf > 0.0;
    path.alive = path.alive && (glass ? ++path.sharp_bounces <= specular_bounces : tracesOnward(path.rough_bounces++));
    leave(path, vertex, bounce.direction, bounce.through);
    path.pdf = scattering.pdf;
    path.last_position = clearPoint(vertex.surface);
    path.last_normal = receivingNormal(vertex.bsdf);
#if !REFERENCE
    float blur = bounce.lobe == LOBE_COSINE ? 1.0 : bounce.lobe == LOBE_COAT ? vertex.bsdf.coat_alpha : vertex.bsdf.alpha;
    path.spread = max(path.spread, ROUGH_SPREAD * blur);
    path.least_alpha = max(path.least_alpha, ROUGH_ALPHA * sqrt(blur));
#endif
    float inverse = path.alive ? 1.0 / scattering.pdf : 0.0;
    return Scattering(scattering.diffuse * inverse, scattering.glossy * inverse, scattering.pdf);
}

// One bounce by any lobe.
void scatter(inout Path path, Vertex vertex, inout Sampler rng) {
    float pick = GLOSSY != 0 ? draw(rng) : 0.0;
    vec2 u = draw2(rng);
    bool rough = path.rough_bounces <= bounces && hasRoughLobe(vertex.bsdf);
#if SHARP
    SharpRays rays = sharpRays(vertex.bsdf);
    float strength = dot(rays.strengths, vec3(1)), sharp_weight = sqrt(strength);
    float rough_weight = rough ? sqrt(max3(vertex.bsdf.diffuse_albedo + vertex.bsdf.glossy_albedo)) : 0.0;
    float sharp_chance = sharp_weight / max(sharp_weight + rough_weight, 1e-20);
    if (pick < sharp_chance) {
        vec3 choice = pickOfThree(rays.strengths, pick / sharp_chance);
        bounceSharply(path, vertex, rays, choice);
        path.throughput *= strength / (sharp_chance * max(dot(rays.strengths, choice), 1e-20));
        return;
    }
    pick = min((pick - sharp_chance) / (1.0 - sharp_chance), 0.99999994);
    path.throughput /= 1.0 - sharp_chance;
#endif
    path.alive = rough;
    if (!rough) return;
    Scattering weight = bounceRoughly(path, vertex, sampleBsdf(vertex.bsdf, pick, u));
    path.throughput *= weight.diffuse * vertex.bsdf.diffuse_albedo + weight.glossy;
}

Hit nextHit(Path path, Sampler rng, bool from_camera) { return closestHit(path.ray, Sampler(rng.index, hash(rng.seed)), from_camera); }

struct Traced {
    vec3 radiance;  // that comes back along the path's ray, times its throughput
    bool met;       // whether that ray met a surface
    bool shiny;     // whether that surface looks very different from other directions
};

bool isShiny(Bsdf bsdf) {
    float sharp = SHARP != 0 ? dot(sharpRays(bsdf).strengths, vec3(1)) : 0.0;
    return sharp + (bsdf.roughness < 0.7 ? max3(bsdf.glossy_albedo) : 0.0) > max(0.5, max3(bsdf.diffuse_albedo));
}

// `hit` is that of the path's ray if the caller knows it, and otherwise NO_HIT.
Traced tracePath(Path path, Hit hit, Sampler rng, bool from_camera) {
    vec4 radiance = vec4(0);
    bool shiny = false;
    uint batch_seed = hash(thrift_seed) + gl_GlobalInvocationID.x / 8u;
    do {
        if (path.alive) {
            if (hit.triangle < 0) hit = nextHit(path, rng, from_camera);
            rng.seed = hash(rng.seed);
            from_camera = false;
            path.alive = hit.triangle >= 0;
            if (!path.alive) {
                radiance.rgb += escapedLight(path);
            } else {
                Vertex vertex = arrive(path, hit, 0.0);
                hit.triangle = -1;
                if (GLOSSY != 0 && radiance.a == 0.0) shiny = isShiny(vertex.bsdf);
                radiance = vec4(radiance.rgb + emittedTowards(path, vertex), 1);
                int depth = path.rough_bounces;
                if (depth <= bounces) {
                    Direct direct = directLight(vertex.surface, vertex.bsdf, tracesOnward(depth), depth == 0, rng);
                    vec3 light = direct.diffuse * vertex.bsdf.diffuse_albedo + direct.glossy + direct.sharp;
                    radiance.rgb += path.throughput * light * gainAfter(depth + 1);
                }
                scatter(path, vertex, rng);
                float survival = min((depth < FIRST_ROULETTE ? 1e9 : 2.0) * max3(path.throughput), 1.0);
                path.alive = path.alive && draw(rng) < survival;
                path.throughput /= max(survival, 1e-9);
#if SOFTWARE && !REFERENCE
                // A lane that ends early saves a CPU nothing, so the eight of a batch share this roulette.
                if (thrift_seed != 0u && depth > 0) {
                    batch_seed = hash(batch_seed);
                    path.alive = path.alive && batch_seed < 0x80000000u;
                    path.throughput *= 2.0;
                }
#endif
            }
        }
    } while (path.alive);
    return Traced(finite(radiance.rgb), radiance.a > 0.0, shiny);
}
