// Lists the pixels that differ sharply from a neighbour, which are worth more camera rays.

#include "fast/lists.glsl"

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
    if (high > LEAST_RATIO * low) imageStore(edges, listPlace(int(atomicAdd(edge_count[0], 1u))), uvec4(packPixel(pixel)));
}
