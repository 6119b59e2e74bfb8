// Shades each camera ray's hit. It follows mirrors and glass to a rough surface, writes that to the G-buffer, lights it
// directly while its material is at hand, and adds what needs no filter to the means of the surfaces.

#include "fast/camera_sample.glsl"
#include "fast/gbuffer.glsl"
#include "fast/means.glsl"
#include "fast/queued_path.glsl"
#include "fast/resampling.glsl"
#include "lib/loop_check.glsl"
#include "scene/path.glsl"
#if DELTA_LOBES
#include "fast/enqueue.glsl"
#endif

// Of all the delta rays that a pixel's path passes by, such as the reflection on a window, a reservoir keeps one in
// proportion to its strength. It is queued as a path of its own.
struct Reservoir {
    vec3 origin;
    uint direction;
    uvec2 weight;  // its throughput over its strength, and its delta bounces
    float total;
    float u;
};

void offer(inout Reservoir reservoir, Path path, Vertex vertex, DeltaRays rays) {
    float strength = dot(rays.strengths, vec3(1)), throughput = max3(path.throughput);
    if (strength * throughput <= 0.0 || path.delta_bounces >= specular_bounces) return;
    if (!keeps(strength * throughput, reservoir.total, reservoir.u)) return;
    vec3 choice = pickOfThree(rays.strengths, reservoir.u);
    float chosen = dot(rays.strengths, choice), passed = dot(choice, vec3(0, rays.strengths.x, rays.strengths.x + rays.strengths.y));
    reservoir.u = saturate((reservoir.u * strength - passed) / chosen) * 0.9999999;
    bounceByDelta(path, vertex, rays, choice);
    reservoir.origin = path.ray.origin;
    reservoir.direction = packNormal(path.ray.direction);
    reservoir.weight = packColor(tame(path.throughput / (throughput * strength) * (strength / chosen)), uint(path.delta_bounces), 0.5);
}

// Returns whether the path stops here. If not, it goes on by the strongest delta lobe.
bool stopsAt(Vertex vertex, Bsdf bsdf, inout Path path, inout Reservoir reservoir) {
    path.alive = false;
#if DELTA_LOBES
    DeltaRays rays = deltaRays(bsdf);
    bool stops = hasRoughLobe(bsdf) || rays.strengths == vec3(0);
    vec3 choice = pickOfThree(step(max3(rays.strengths), rays.strengths), 0.0) * float(!stops);
    offer(reservoir, path, vertex, DeltaRays(rays.directions, rays.weights, rays.strengths * (1.0 - choice)));
    if (!stops) bounceByDelta(path, vertex, rays, choice);
    return stops;
#else
    return true;
#endif
}

// Glossy light goes without its albedo, and unfiltered light with all that it meets on its way to the camera.
void weigh(inout ShadowRay ray, Path path, Bsdf bsdf, float share) {
    ray.diffuse *= share;
    scale(ray, share * (ray.unfiltered ? path.throughput : 1.0 / max(bsdf.glossy_albedo, 1e-6)));
}

struct Seen {
    float distance;  // 0 if the camera ray met nothing
    Direct light;
    bool by_chance;  // the surface is partly transparent
};

void shadeHit(ivec2 pixel, Hit hit, float dither, inout Path path, inout Reservoir reservoir, inout Seen seen) {
    Vertex vertex = arrive(path, hit, dither);
    seen.light.unfiltered += path.throughput * emissionOf(vertex.shading.material, hit.back) * light_gains.x;
    seen.distance += hit.t;
    seen.by_chance = seen.by_chance || (BLENDED_FACES != 0 && coverageOf(vertex.shading.material) < 0.95);
    if (path.delta_bounces > 0) {
        hit.t = seen.distance;
        imageStore(gbuffer, ivec3(pixel, HIT), packFound(Found(hit, path.ray.direction, path.delta_bounces)));
    }
    // Only a scene with no gloss takes several light samples. There the rest of this loop does the same each time.
    int taken = 0;
    do {
        if (GLOSSY != 0 || taken < light_samples) {
            Sampler rng = samplerFor(pixel, first_light_sample + uint(taken++), light_run_bits, hash(seed + uint(path.delta_bounces)));
            LightSample local = resampleLocalLight(vertex, -path.ray.direction, tracesSecondaryRay(0), rng);
            Bsdf bsdf = bsdfAt(vertex, path);
            ShadowRays rays = shadowRaysFrom(clearPoint(vertex.footing), bsdf, local, true, tracesSecondaryRay(0), true, rng);
            float share = light_gains.x / float(light_samples);
            weigh(rays.local, path, bsdf, share);
            weigh(rays.sun, path, bsdf, share);
            weigh(rays.sky, path, bsdf, share);

            float width = pixelWidthAt(seen.distance) + vertex.footing.clearance;
            uvec4 receiver = packReceiver(Receiver(path.throughput * bsdf.diffuse_albedo, path.throughput * bsdf.glossy_albedo, width, vertex.footing));
            bool stops = stopsAt(vertex, bsdf, path, reservoir);
            if (GLOSSY != 0 || taken == 1) {  // stored now and loaded later, so that no registers hold them meanwhile
                imageStore(gbuffer, ivec3(pixel, GUIDE), packGuide(Guide(vertex.footing.position, bsdf.normal, bsdf.roughness, stops)));
                imageStore(gbuffer, ivec3(pixel, RECEIVER), stops ? receiver : uvec4(0));
            }
            if (DELTA_LOBES != 0) seen.light.diffuse = seen.light.glossy = vec3(0);
            traceShadowRays(rays, LOCAL_LIGHTS + SUNS + SKY_RAYS, vertex.footing, seen.light);
        }
    } while (GLOSSY == 0 && taken < light_samples);
}

void addToMean(ivec2 pixel, int plane, vec4 value) {
    float share = 1.0 / (earlierRounds(pixel) + 1.0);
    vec4 before = share == 1.0 ? vec4(0) : imageLoad(surfaces, ivec3(pixel, plane));
    imageStore(surfaces, ivec3(pixel, plane), before + share * (value - before));
}

void store(ivec2 pixel, Seen seen) {
    if (seen.distance == 0.0) {
        imageStore(gbuffer, ivec3(pixel, GUIDE), uvec4(0));
        imageStore(gbuffer, ivec3(pixel, RECEIVER), uvec4(0));
    }
    Guide guide = unpackGuide(imageLoad(gbuffer, ivec3(pixel, GUIDE)));
    Receiver receiver = unpackReceiver(imageLoad(gbuffer, ivec3(pixel, RECEIVER)));
    addToMean(pixel, UNFILTERED_LIGHT, vec4(finite(seen.light.unfiltered), seen.distance > 0.0));
    addToMean(pixel, DIFFUSE_ALBEDO, vec4(receiver.diffuse_albedo, guide.valid));
    if (GLOSSY != 0) addToMean(pixel, GLOSSY_ALBEDO, vec4(receiver.glossy_albedo, guide.valid ? guide.roughness : 0.0));
    addToMean(pixel, SHAPE, seen.distance > 0.0 ? vec4(guide.normal, seen.distance) : vec4(0));
    imageStore(direct, pixel, packLobes(Lobes(vec4(tame(seen.light.diffuse), seen.by_chance), vec4(tame(seen.light.glossy), 1))));
}

void main() {
    ivec2 pixel = placeToTrace();
    if (!within(pixel, extent)) return;
    Sampler rng = samplerAt(pixel);
    Path path = pathAlong(sampleCameraRay(pixel, rng), pixel_size.y * texture_footprint, pixel_size.x * texture_footprint);
    Reservoir reservoir = Reservoir(vec3(0), 0u, uvec2(0), 0.0, DELTA_LOBES != 0 ? draw(rng) : 0.0);
    float dither = draw(rng);
    Hit hit = unpackFound(imageLoad(gbuffer, ivec3(pixel, HIT))).hit;
    Seen seen = Seen(0.0, Direct(vec3(0), vec3(0), vec3(0)), false);
    do {
        if (path.alive) {
#if DELTA_LOBES
            if (path.delta_bounces > 0) hit = closestHit(path.ray, Sampler(samplerAt(pixel).index, hash(rng.seed + uint(path.delta_bounces))), false);
#endif
            path.alive = hit.triangle >= 0;
            if (path.alive) {
                shadeHit(pixel, hit, dither, path, reservoir, seen);
            } else {
                seen.light.unfiltered += escapedLight(path);
            }
            hit = NO_HIT;
        }
    } while (DELTA_LOBES != 0 && path.alive);
    store(pixel, seen);

#if DELTA_LOBES
    imageStore(mirrored, pixel, uvec4(0));  // its path adds its light later
    if (reservoir.total > 0.0) {
        Path branch = pathAlong(Ray(reservoir.origin, unpackNormal(reservoir.direction)), 0.0, 0.0);
        branch.delta_bounces = int(unpackExtra(reservoir.weight));
        enqueue(Queued(pixel, branch, NO_HIT, 0.0, unpackColor(reservoir.weight) * reservoir.total, NO_CELL, false, true));
    }
#endif
    checkLoops();
}
