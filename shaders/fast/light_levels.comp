// The rough level of indirect light around each block of pixels, by which the radiance cache keeps rooms apart.

#include "fast/gbuffer.glsl"
#include "lib/invocation.glsl"

void main() {
    ivec2 block = invocationPixel(), size = textureSize(half_light, 0);
    if (!within(block, extent)) return;
    const int SIDE = LEVEL_SPACING / 2 + 2;  // its tiles, and one more all round
    vec2 sum = vec2(0);
    for (int i = 0; i < SIDE * SIDE; i++) {
        ivec2 tile = clamp(LEVEL_SPACING / 2 * block + ivec2(i % SIDE, i / SIDE) - 1, ivec2(0), size - 1);
        Lobes light = unpackLobes(texelFetch(half_light, tile, 0));
        sum += light.diffuse.a * vec2(max3(light.diffuse.rgb), 1) + light.glossy.a * vec2(max3(light.glossy.rgb), 1);
    }
    float level = min(gain * sum.x / max(sum.y, 1e-9), 1e30);
    imageStore(levels, block, vec4(blend == 1.0 ? level : mix(imageLoad(levels, block).x, level, blend)));
}
