// Adds one level of the glow's pyramid to the smoothly doubled sum of the coarser ones.

#include "lib/invocation.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec3 sum = weights.x * texelFetch(same, pixel, 0).rgb;
    for (int i = 0; i < 4; i++) {
        vec2 place = 0.5 * (vec2(pixel) + 0.5) + 1.5 * vec2(i & 1, i >> 1) - 0.75;
        sum += 0.25 * weights.y * textureLod(coarser, place / vec2(textureSize(coarser, 0)), 0.0).rgb;
    }
    imageStore(target, pixel, vec4(sum, 1));
}
