// Fast mode: lists the pixels that differ sharply from a neighbour, which are worth more camera rays.

#include "frame/invocation.glsl"
#include "frame/lists.glsl"
#include "frame/status.glsl"
#include "lib/math.glsl"

layout(rgba32f) uniform sampler2D color;
layout(r32ui) uniform writeonly uimage2D list;

const float LEAST_RATIO = 2.0;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    float own = luminance(texelFetch(color, pixel, 0).rgb), low = own, high = own;
    for (int i = 0; i < 4; i++) {
        ivec2 offset = (i < 2 ? ivec2(1, 0) : ivec2(0, 1)) * (2 * (i & 1) - 1);
        float other = luminance(texelFetch(color, clamp(pixel + offset, ivec2(0), extent - 1), 0).rgb);
        low = min(low, other);
        high = max(high, other);
    }
    if (high > LEAST_RATIO * low) imageStore(list, listPlace(int(atomicAdd(list_length, 1u)), extent.x), listEntry(pixel));
}
