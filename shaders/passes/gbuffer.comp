// Fast mode, at full resolution: follows each pixel through mirrors and glass to a rough surface, writes that to the
// G-buffer, and lights it directly while its material is at hand.

#define FIRST_HITS_ONLY

#include "frame/camera.glsl"
#include "frame/gbuffer.glsl"
#include "frame/invocation.glsl"
#include "frame/lists.glsl"
#include "frame/means.glsl"
#include "frame/sequence.glsl"
#include "frame/status.glsl"
#include "scene/path.glsl"

layout(rgba32ui) uniform writeonly uimage2DArray gbuffer;
layout(rgba32f) uniform image2DArray lights;
layout(rgba32f) uniform image2DArray surfaces;
layout(r32ui) uniform writeonly uimage2D list;  // the pixels that have a branch

// With a list of edges, this pass only adds to those pixels' surfaces: the light is filtered already.
layout(r32ui) uniform usampler2D edges;
uniform int edge_count;

uniform int light_samples;  // in this round, from a sequence of their own
uniform uint first_light_sample;
uniform int light_run_bits;

uniform vec2 jitter;
uniform bool shares_jitter;
uniform float texture_footprint;  // in pixels: the more rounds, the less that mip levels must blur

// Of all the sharp rays that a pixel's path passes by, keep one in proportion to its strength.
struct Reservoir {
    Branch branch;
    float strength;
    float total;
    float u;
};

void offer(inout Reservoir reservoir, Path path, Vertex vertex, SharpRays rays) {
    float strength = max3(path.throughput) * dot(rays.strengths, vec3(1));
    if (strength <= 0.0 || path.sharp_bounces >= specular_bounces) return;
    if (!keeps(strength, reservoir.total, reservoir.u)) return;
    vec3 choice = pickOfThree(rays.strengths, reservoir.u);
    reservoir.strength = max3(path.throughput) * dot(rays.strengths, choice);
    float passed = dot(choice, vec3(0, rays.strengths.x, rays.strengths.x + rays.strengths.y));
    reservoir.u = saturate((reservoir.u * dot(rays.strengths, vec3(1)) - passed) / dot(rays.strengths, choice)) * 0.9999999;
    bounceSharply(path, vertex, rays, choice);
    reservoir.branch = Branch(path.ray.origin, path.ray.direction, path.throughput, path.sharp_bounces);
}

Direct meanDirectLight(Vertex vertex, ivec2 pixel, int depth) {
    Direct mean = NO_DIRECT_LIGHT;
    float share = 1.0 / float(max(light_samples, 1));
    int taken = 0;
    do {
        if (taken < light_samples) {
            Sampler rng = samplerFor(pixel, first_light_sample + uint(taken), light_run_bits, hash(seed + uint(depth)));
            add(mean, directLight(vertex.surface, vertex.bsdf, tracesOnward(0), true, rng), vec3(share));
            taken++;
        }
    } while (taken < light_samples);
    return mean;
}

void main() {
    ivec2 pixel = placeToTrace();
    bool refining = edge_count > 0;
    if (refining ? invocationIndex() >= edge_count : !within(pixel, extent)) return;
    if (refining) pixel = listedPixel(texelFetch(edges, listPlace(invocationIndex(), image_size.x), 0));
    Sampler rng = samplerAt(pixel);
    vec2 own_jitter = draw2(rng), point = vec2(pixel) + (shares_jitter ? jitter : own_jitter);
    Path path = pathAlong(cameraRay(point, sampleDisc(draw2(rng))), 0.0, pixel_size.x * texture_footprint);
    path.width = pixel_size.y * texture_footprint;
    Reservoir reservoir = Reservoir(Branch(vec3(0), vec3(0), vec3(0), 0), 0.0, 0.0, SHARP != 0 ? draw(rng) : 0.0);
    float dither = draw(rng), distance = 0.0;

    vec4 sharp = vec4(0), direct = vec4(0), diffuse = vec4(0), glossy = vec4(0), shape = vec4(0);
    uvec4 guide = uvec4(0);
    do {
        if (path.alive) {
            rng.seed = hash(rng.seed);
            Hit hit = closestHit(path.ray, rng, path.sharp_bounces == 0);
            path.alive = false;
            if (hit.triangle < 0) {
                sharp.rgb += escapedLight(path);
            } else {
                Vertex vertex = arrive(path, hit, dither);
                Bsdf bsdf = vertex.bsdf;
                Direct light = meanDirectLight(vertex, pixel, path.sharp_bounces);
                vec3 own = emissionOf(vertex.material, hit.back) + light.sharp;
                sharp = vec4(sharp.rgb + path.throughput * own * light_gains.x, 1);
                distance += hit.t;
                shape = vec4(bsdf.normal, distance);
                bool stops = true;
#if SHARP
                SharpRays rays = sharpRays(bsdf);
                stops = hasRoughLobe(bsdf) || rays.strengths == vec3(0);
                vec3 choice = pickOfThree(step(max3(rays.strengths), rays.strengths), 0.0) * float(!stops);
                SharpRays others = SharpRays(rays.directions, rays.weights, rays.strengths * (1.0 - choice));
                offer(reservoir, path, vertex, others);
                if (!stops) bounceSharply(path, vertex, rays, choice);
#endif
                if (stops) {
                    diffuse = vec4(path.throughput * bsdf.diffuse_albedo, 1);
                    glossy = vec4(path.throughput * bsdf.glossy_albedo, bsdf.roughness);
                    direct = weighedLight(light.diffuse * light_gains.x, diffuse.rgb);
                    guide = packGuide(Guide(vertex.surface.position, bsdf.normal, bsdf.roughness, true));
                    Found found = Found(hit.triangle, hit.instance, hit.back, path.sharp_bounces, path.ray.direction, path.width);
                    float width = pixelWidthAt(distance) + vertex.surface.clearance;
                    uvec4 start = packFound(found);
                    if (GLOSSY == 0) start.zw = packFooting(Footing(vertex.surface.geometric_normal, vertex.surface.clearance, vertex.surface.bulge));
                    imageStore(gbuffer, ivec3(pixel, FOUND), start);
                    imageStore(gbuffer, ivec3(pixel, RECEIVER), packReceiver(Receiver(diffuse.rgb, glossy.rgb, vertex.surface.geometric_normal, width)));
#if GLOSSY
                    vec3 highlight = light.glossy * light_gains.x / max(bsdf.glossy_albedo, 1e-6);
                    light.gleam.amount /= max(luminance(light.gleam.kind == GLOSSY_GLEAM ? light.glossy : own), 1e-30);
                    imageStore(gbuffer, ivec3(pixel, HIGHLIGHT), uvec4(floatBitsToUint(highlight), packGleam(light.gleam)));
#endif
                }
            }
        }
    } while (SHARP != 0 && path.alive);

    imageStore(gbuffer, ivec3(pixel, GUIDE), guide);
    sharp.rgb = finite(sharp.rgb);
    ADD_TO_MEAN(surfaces, ivec3(pixel, SHARP_LIGHT), sharp);
    ADD_TO_MEAN(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), diffuse);
#if GLOSSY
    ADD_TO_MEAN(surfaces, ivec3(pixel, GLOSSY_ALBEDO), glossy);
#endif
    checkLoops();
    if (refining) return;

    ADD_TO_MEAN(surfaces, ivec3(pixel, SHAPE), shape);
    ADD_TO_MEAN(lights, ivec3(pixel, DIRECT), direct);
#if SHARP
    ADD_TO_MEAN(lights, ivec3(pixel, MIRRORED), vec4(0));  // the branch adds its light later
    if (reservoir.strength > 0.0) {
        reservoir.branch.throughput *= reservoir.total / reservoir.strength;
        imageStore(gbuffer, ivec3(pixel, BRANCH_ORIGIN), packBranchOrigin(reservoir.branch));
        imageStore(gbuffer, ivec3(pixel, BRANCH_DIRECTION), packBranchDirection(reservoir.branch));
        imageStore(list, listPlace(int(atomicAdd(list_length, 1u)), extent.x), listEntry(pixel));
    }
#endif
}
