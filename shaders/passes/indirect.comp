// Fast mode: the indirect light of one G-buffer pixel in each tile, or, with `for_orphans`, of the listed pixels.

#include "frame/invocation.glsl"
#include "frame/means.glsl"
#include "frame/sequence.glsl"
#include "frame/status.glsl"
#include "frame/tiles.glsl"
#include "scene/path.glsl"

uniform usampler2D hits;
uniform usampler2D guides;
uniform usampler2D receivers;
uniform usampler2D orphans;
layout(rgba32f) uniform image2D target;  // the half-resolution light, or for orphans the mean of indirect light

uniform bool for_orphans;
uniform int listed;
uniform float sample_blend;  // the weight of this sample in its round

const float DIFFUSE_SPREAD = 0.05;

void main() {
    ivec2 size = textureSize(guides, 0), tile = invocationPixel(), pixel = tracedPixel(tile, size);
    if (for_orphans) {
        int index = invocationIndex();
        if (index >= listed) return;
        uint code = texelFetch(orphans, ivec2(index % size.x, index / size.x), 0).x;
        tile = pixel = ivec2(code & 0xffffu, code >> 16);
    } else if (!within(tile, extent)) {
        return;
    }

    Guide guide = unpackGuide(texelFetch(guides, pixel, 0));
    vec3 light = vec3(0);
    if (guide.valid) {
        uvec4 hit = texelFetch(hits, pixel, 0);
        Surface surface = surfaceAt(Hit(0.0, int(hit.x), int(hit.y), hit.z != 0u), guide.position, unpackNormal(hit.w));
        Sampler rng = samplerAt(tile);
        light = finite(indirectLight(surface, DIFFUSE_SPREAD, rng));
    }

    vec4 before = sample_blend == 1.0 ? vec4(0) : imageLoad(target, tile), after = mix(before, vec4(light, 1), sample_blend);
    if (for_orphans) {
        after = imageLoad(target, pixel) + blend * weighedLight(light, unpackReceiver(texelFetch(receivers, pixel, 0)).albedo);
    }
    imageStore(target, tile, after);
    checkLoops();
}
