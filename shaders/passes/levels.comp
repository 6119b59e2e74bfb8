// Fast mode: the rough level of indirect light around each block of pixels, by which the radiance cache keeps rooms apart.

#include "frame/invocation.glsl"
#include "lib/math.glsl"

layout(rgba32f) uniform sampler2DArray half_light;
layout(r32f) uniform image2D levels;

uniform float gain;   // makes up for the paths that this round has yet to trace
uniform float blend;  // the weight of this estimate: 1 for the first

void main() {
    ivec2 block = invocationPixel(), size = textureSize(half_light, 0).xy;
    if (!within(block, extent)) return;
    vec2 sum = vec2(0);
    for (int y = -1; y <= LEVEL_SPACING / 2; y++) {
        for (int x = -1; x <= LEVEL_SPACING / 2; x++) {
            ivec2 tile = clamp(LEVEL_SPACING / 2 * block + ivec2(x, y), ivec2(0), size - 1);
            for (int plane = 0; plane <= GLOSSY; plane++) {
                vec4 light = texelFetch(half_light, ivec3(tile, plane), 0);
                sum += light.a * vec2(max3(light.rgb), 1);
            }
        }
    }
    float level = min(gain * sum.x / max(sum.y, 1e-9), 1e30);
    imageStore(levels, block, vec4(blend == 1.0 ? level : mix(imageLoad(levels, block).x, level, blend)));
}
