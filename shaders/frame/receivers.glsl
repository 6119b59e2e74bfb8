// The pixels that send a path onward from the G-buffer: one of each tile, the listed orphans, or the listed branches.

#define SCATTERED_RAYS true

#include "frame/camera.glsl"
#include "frame/gbuffer.glsl"
#include "frame/guiding.glsl"
#include "frame/lists.glsl"
#include "frame/means.glsl"
#include "frame/sequence.glsl"
#include "frame/tiles.glsl"
#include "scene/path.glsl"

layout(rgba32ui) uniform usampler2DArray gbuffer;
layout(r32ui) uniform usampler2D list;
layout(rgba32f) uniform image2DArray gathered;  // the mean of this round's paths, diffuse and glossy
layout(r32f) uniform sampler2D levels;  // from passes/levels.comp

uniform bool guided;  // the guiding tables are ready
uniform bool learns;  // paths are tallied for them
uniform int task;
uniform int listed;
uniform float share;  // of one path in its round
uniform bool first_of_round;

uvec4 plane(ivec2 pixel, int which) { return texelFetch(gbuffer, ivec3(pixel, which), 0); }

// A place in `gathered`: a tile, or a listed pixel. False if this invocation has none.
bool findPlace(out ivec2 place) {
    if (task == TASK_TILES) {
        place = placeToTrace();
        return within(place, extent);
    }
    place = listedPixel(texelFetch(list, listPlace(min(invocationIndex(), listed - 1), image_size.x), 0));
    return invocationIndex() < listed;
}

ivec2 pixelOf(ivec2 place) { return task == TASK_TILES ? tracedPixel(place, image_size) : place; }

float levelAt(ivec2 pixel) { return texelFetch(levels, pixel / LEVEL_SPACING, 0).x; }

struct Start {
    Path path;
    Scattering weight;  // without the albedos
    vec2 chances;       // of the diffuse and the glossy lobes
    float gain;         // the part of the weight that is due to guiding
};

// The surface that the G-buffer found, and the path that led there.
Vertex vertexOf(uvec4 texel, Guide guide, inout Path path) {
    Found found = unpackFound(texel);
    Surface surface = surfaceAt(Hit(0.0, found.triangle, found.instance, found.back), guide.position, found.direction);
#if GLOSSY
    path.ray.direction = found.direction;
    path.width = found.width;
    path.sharp_bounces = found.sharp_bounces;
    return vertexAt(surface, path, 0.5);
#else
    // All that a matte bounce reads is replaced, so the compiler drops every fetch of the surface and its material.
    Footing footing = unpackFooting(texel.zw);
    Vertex vertex = vertexAt(surface, path, 0.5);
    vertex.surface.position = guide.position;
    vertex.surface.geometric_normal = footing.geometric_normal;
    vertex.surface.clearance = footing.clearance;
    vertex.surface.bulge = footing.bulge;
    vertex.bsdf.normal = dot(guide.normal, footing.geometric_normal) > 0.99999 ? footing.geometric_normal : guide.normal;
    return vertex;
#endif
}

Start startFrom(ivec2 pixel, inout Sampler rng) {
    Guide guide = unpackGuide(plane(pixel, GUIDE));
    Start start = Start(pathAlong(Ray(vec3(0), vec3(0, 0, 1)), 0.0, 0.0), Scattering(0.0, vec3(0), 0.0), vec2(0), 1.0);
    start.path.alive = false;
    if (guide.valid) {
        Vertex vertex = vertexOf(plane(pixel, FOUND), guide, start.path);
        Bsdf bsdf = vertex.bsdf;
        float pick = GLOSSY != 0 ? draw(rng) : 0.0;
        vec2 u = draw2(rng);
        Bounce bounce = sampleBsdf(bsdf, pick, u);
        float choice = draw(rng);
        if (guided && bounce.lobe == LOBE_COSINE) start.gain = resampleDirection(bounce.direction, bsdf.normal, pixel, u, choice);
        start.weight = bounceRoughly(start.path, vertex, bounce);
        start.weight.diffuse *= start.gain;
        start.weight.glossy *= start.gain / max(bsdf.glossy_albedo, 1e-6);
        start.chances = vec2(bsdf.chances[LOBE_COSINE], max3(bsdf.glossy_albedo) > 0.0 ? max(1.0 - bsdf.chances[LOBE_COSINE], 0.1) : 0.0);
        if (GLOSSY != 0 && max3(bsdf.diffuse_albedo) == 0.0) start.chances.x = 0.0;
    }
    return start;
}

// Alpha says how far neighbours may rely on a tile's light.
void addLight(ivec3 place, vec3 light, float chance) {
    vec3 before = first_of_round ? vec3(0) : imageLoad(gathered, place).rgb;
    imageStore(gathered, place, vec4(before + share * light, min(4.0 * chance, 1.0)));
}

void addLight(ivec2 place, Start start, vec3 radiance) {
    ivec2 pixel = pixelOf(place);
    if (learns) tally(pixel, start.path.ray.direction, max3(radiance) / max(levelAt(pixel), 1e-30), start.weight.diffuse);
    addLight(ivec3(place, 0), radiance * start.weight.diffuse, start.chances.x);
#if GLOSSY
    addLight(ivec3(place, 1), radiance * start.weight.glossy, start.chances.y);
#endif
}
