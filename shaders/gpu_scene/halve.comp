// Makes one mip level from the one before it, averaging in linear light.

#include "lib/invocation.glsl"
#include "lib/color.glsl"
#include "lib/fetch.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    // An odd side does not halve evenly: take the two texels nearest to this one's centre.
    ivec2 corner = ivec2((vec2(pixel) + 0.5) * vec2(source_size) / vec2(extent) - 0.5);
    vec4 mean = vec4(0);
    for (int i = 0; i < 4; i++) {
        ivec2 p = min(corner + ivec2(i & 1, i >> 1), source_size - 1);
        mean += 0.25 * decodeTexel(imageLoad(heap, placeOf(source_first + p.y * source_size.x + p.x)).x, srgb);
    }
    if (srgb) mean.rgb = linearToSrgb(mean.rgb);
    imageStore(heap, placeOf(target_first + pixel.y * extent.x + pixel.x), uvec4(packUnorm4x8(mean)));
}
