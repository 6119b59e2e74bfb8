// Fast mode: adds the light of the orphans' own paths to their means.

#include "frame/gbuffer.glsl"
#include "frame/lists.glsl"
#include "frame/means.glsl"

layout(rgba32ui) uniform usampler2DArray gbuffer;
layout(r32ui) uniform usampler2D list;
layout(rgba32f) uniform sampler2DArray gathered;
layout(rgba32f) uniform image2DArray lights;

uniform int listed;

void addToMean(ivec3 place, vec3 light, vec3 albedo) {
    imageStore(lights, place, imageLoad(lights, place) + blendAt(place.xy) * weighedLight(light, albedo));
}

void main() {
    if (invocationIndex() >= listed) return;
    ivec2 pixel = listedPixel(texelFetch(list, listPlace(invocationIndex(), textureSize(list, 0).x), 0));
    Receiver receiver = unpackReceiver(texelFetch(gbuffer, ivec3(pixel, RECEIVER), 0));
    addToMean(ivec3(pixel, INDIRECT), texelFetch(gathered, ivec3(pixel, 0), 0).rgb, receiver.diffuse_albedo);
#if GLOSSY
    vec3 highlight = uintBitsToFloat(texelFetch(gbuffer, ivec3(pixel, HIGHLIGHT), 0).rgb);
    addToMean(ivec3(pixel, GLOSSY_LIGHT), texelFetch(gathered, ivec3(pixel, 1), 0).rgb + highlight, receiver.glossy_albedo);
#endif
}
