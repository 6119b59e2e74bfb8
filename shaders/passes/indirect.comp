// Fast mode: one path onward from the G-buffer. It serves three tasks, so that the long shader is compiled once:
// one pixel of each tile, for the half-resolution light; the listed orphans; and the listed pixels' branches.

#include "frame/camera.glsl"
#include "frame/gbuffer.glsl"
#include "frame/invocation.glsl"
#include "frame/lists.glsl"
#include "frame/means.glsl"
#include "frame/sequence.glsl"
#include "frame/status.glsl"
#include "frame/tiles.glsl"
#include "scene/path.glsl"

layout(rgba32ui) uniform usampler2DArray gbuffer;
layout(r32ui) uniform usampler2D list;
layout(rgba32f) uniform image2DArray target;  // the half-resolution light for tiles, and otherwise the means

uniform int task;
uniform int listed;

uvec4 plane(ivec2 pixel, int which) { return texelFetch(gbuffer, ivec3(pixel, which), 0); }

// Alpha says how far neighbours may rely on a tile's light.
void storeTile(ivec3 place, vec3 light, float chance) { imageStore(target, place, vec4(light, min(4.0 * chance, 1.0))); }

void addToMean(ivec3 place, vec3 light, vec3 albedo) {
    imageStore(target, place, imageLoad(target, place) + blendAt(place.xy) * weighedLight(light, albedo));
}

void main() {
    ivec2 place = task == TASK_TILES ? placeToTrace() : ivec2(0), pixel = tracedPixel(place, image_size);
    if (task != TASK_TILES) {
        if (invocationIndex() >= listed) return;
        place = pixel = listedPixel(texelFetch(list, listPlace(invocationIndex(), image_size.x), 0));
    } else if (!within(place, extent)) {
        return;
    }
    Sampler rng = samplerAt(place);
    Guide guide = unpackGuide(plane(pixel, GUIDE));
    Path path = pathAlong(Ray(vec3(0), vec3(0, 0, 1)), 0.0, 0.0);
    path.alive = false;
    Scattering weight = Scattering(0.0, vec3(0), 0.0);
    vec2 chances = vec2(0);  // of the diffuse and the glossy lobes

    if (guide.valid && task != TASK_BRANCHES) {
        Found found = unpackFound(plane(pixel, FOUND));
        path.ray.direction = found.direction;
        path.width = found.width;
        path.sharp_bounces = found.sharp_bounces;
        Vertex vertex = vertexAt(surfaceAt(Hit(0.0, found.triangle, found.instance, found.back), guide.position, found.direction), path, 0.5);
        Bsdf bsdf = vertex.bsdf;
        float pick = GLOSSY != 0 ? draw(rng) : 0.0;
        weight = bounceRoughly(path, vertex, pick, draw2(rng));
        weight.glossy /= max(bsdf.glossy_albedo, 1e-6);
        chances = vec2(bsdf.chances[LOBE_COSINE], max3(bsdf.glossy_albedo) > 0.0 ? max(1.0 - bsdf.chances[LOBE_COSINE], 0.1) : 0.0);
        if (GLOSSY != 0 && max3(bsdf.diffuse_albedo) == 0.0) chances.x = 0.0;
    }
#if SHARP
    if (task == TASK_BRANCHES) {
        Branch branch = unpackBranch(plane(pixel, BRANCH_ORIGIN), plane(pixel, BRANCH_DIRECTION));
        path = pathAlong(Ray(branch.origin, branch.direction), 0.0, pixel_size.x);
        path.throughput = branch.throughput;
        path.sharp_bounces = branch.sharp_bounces;
    }
#endif
    vec3 light = tracePath(path, rng, false).rgb;

    if (task == TASK_TILES) {
        storeTile(ivec3(place, 0), light * weight.diffuse, chances.x);
        if (GLOSSY != 0) storeTile(ivec3(place, 1), light * weight.glossy, chances.y);
    } else if (task == TASK_ORPHANS) {
        Receiver receiver = unpackReceiver(plane(pixel, RECEIVER));
        addToMean(ivec3(pixel, INDIRECT), light * weight.diffuse, receiver.diffuse_albedo);
#if GLOSSY
        addToMean(ivec3(pixel, GLOSSY_LIGHT), light * weight.glossy + uintBitsToFloat(plane(pixel, HIGHLIGHT).rgb), receiver.glossy_albedo);
#endif
    } else if (SHARP != 0) {
        addToMean(ivec3(pixel, MIRRORED), light, vec3(1));
    }
    checkLoops();
}
