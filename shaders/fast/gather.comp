// Sends one secondary ray from the G-buffer for each 2×2 tile, or for each listed pixel. Most end in the sky or in the
// radiance cache. The others are queued for paths.comp, where they fill whole waves and hold up no short ones.

#define SCATTERED_RAYS true

#include "fast/enqueue.glsl"
#include "fast/gathered.glsl"
#include "fast/tiles.glsl"
#include "lib/loop_check.glsl"
#include "lib/sequence.glsl"
#include "scene/camera.glsl"
#include "scene/cells.glsl"
#include "scene/path.glsl"

// The surface that the G-buffer holds, and the path that led there.
Vertex vertexOf(ivec2 pixel, Guide guide, inout Path path) {
#if GLOSSY
    Found found = unpackFound(texelFetch(gbuffer, ivec3(pixel, HIT), 0));
    path.ray.direction = found.direction;
    path.width = pixelWidthAt(found.hit.t) * texture_footprint;
    path.delta_bounces = found.delta_bounces;
    return vertexAt(surfaceAt(found.hit, guide.position, found.direction), path, 0.5);
#else
    Footing footing = unpackReceiver(texelFetch(gbuffer, ivec3(pixel, RECEIVER), 0)).footing;
    footing.position = guide.position;
    vec3 normal = dot(guide.normal, footing.normal) > 0.99999 ? footing.normal : guide.normal;
    return Vertex(footing, Shading(loadMaterial(tables, first_material, 0), normal, normal), normal, false, 0, -1);  // any material serves
#endif
}

// Samples the bounce. Returns how far neighbours may rely on the light of the diffuse and of the glossy lobes.
vec2 bounce(inout Queued q, Guide guide, inout Sampler rng) {
    Vertex vertex = vertexOf(q.pixel, guide, q.path);
    Bsdf bsdf = bsdfAt(vertex, q.path);
    float pick = GLOSSY != 0 ? draw(rng) : 0.0;
    Bounce sampled = sampleBsdf(bsdf, pick, draw2(rng));
    Scattering weight = bounceRoughly(q.path, vertex, bsdf, sampled);
    q.path.alive = q.path.alive && (q.path.rough_bounces == 0 || tracesSecondaryRay(0));
    q.diffuse = weight.diffuse;
    q.glossy = weight.glossy / max(bsdf.glossy_albedo, 1e-6);
    float cosine_chance = bsdf.chances[LOBE_COSINE];
    vec2 has_lobe = vec2(GLOSSY == 0 || max3(bsdf.diffuse_albedo) > 0.0, max3(bsdf.glossy_albedo) > 0.0);
    return has_lobe * min(4.0 * vec2(cosine_chance, max(1.0 - cosine_chance, 0.1)), 1.0);
}

#if HAS_CACHE
const float NARROWEST_BLUR = 0.25;  // a sharper reflection would show the cells

// Returns the light that the cache knows for the hit, and decides whether the path has to go on.
vec3 lookUpCache(inout Queued q, Sampler rng) {
    Surface surface = surfaceAt(q.hit, q.path.ray);
    float level = levelAt(q.pixel), footprint = pixelWidthAt(distance(surface.position, camera_eye)) / pixel_angle;
    vec2 u = unpackUnorm2x16(hash(rng.seed + rng.index));
    float size = max(cell_angles.x * q.hit.t, cell_angles.y * footprint) * (1.0 + u.x);  // blends two sizes
    q.cell = cellAt(surface.position, surface.geometric_normal, surface.material, size, level);
    bool fits = caching && surface.emitter < 0 && q.path.rough_bounces == 1 && q.path.blur >= NARROWEST_BLUR;
    Cached cached = query(q.cell, fits && isLevelSure(q.pixel, level), u.y);
    q.trains = cached.wants_training;
    q.lights = !cached.known;
    return cached.radiance;
}
#endif

void main() {
    ivec2 place = by_tiles ? placeToTrace() : listedPixel(pixels);
    if (by_tiles ? !within(place, extent) : !isListed()) return;
    Sampler rng = samplerAt(place);
    Path nowhere = pathAlong(Ray(vec3(0), vec3(0, 0, 1)), 0.0, 0.0);
    Queued q = Queued(by_tiles ? tracedPixel(place) : place, nowhere, NO_HIT, 0.0, vec3(0), NO_CELL, false, true);
    Guide guide = unpackGuide(texelFetch(gbuffer, ivec3(q.pixel, GUIDE), 0));
    vec2 trust = vec2(0);
    if (guide.valid) trust = bounce(q, guide, rng);

    vec3 radiance = vec3(0);
    if (guide.valid && q.path.alive) {
        q.hit = nextHit(q.path, rng, false);
        if (q.hit.triangle < 0) {
            radiance = escapedLight(q.path);
        } else {
#if HAS_CACHE
            radiance = lookUpCache(q, rng);
#endif
            if (q.trains || q.lights) enqueue(q);
        }
    }
    addLight(q.pixel, finite(radiance), q.diffuse, q.glossy, first_of_round, trust);
    checkLoops();
}
