// Live frames: keeps this round's samples as a layer of past ones.

#include "frame/invocation.glsl"
#include "frame/present_sample.glsl"

layout(rgba32ui) uniform writeonly uimage2DArray past_samples;
layout(r32ui) uniform writeonly uimage2DArray bids;
uniform int layer;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Sample present = presentSample(pixel);
    imageStore(past_samples, ivec3(pixel, LAYER_PLANES * layer), packPlace(present));
    imageStore(past_samples, ivec3(pixel, LAYER_PLANES * layer + 1), packMatte(present));
    if (GLOSSY != 0) imageStore(past_samples, ivec3(pixel, LAYER_PLANES * layer + 2), packGloss(present));
    imageStore(bids, ivec3(pixel, layer), uvec4(NO_BID));
}
