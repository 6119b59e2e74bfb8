// Fast mode: multiplies each kind of light by its full-resolution albedo again, and adds the light that was never filtered.

#include "frame/invocation.glsl"
#include "frame/means.glsl"

layout(rgba32f) uniform sampler2DArray surfaces;
layout(rgba32f) uniform sampler2DArray lights;
layout(rgba32f) uniform writeonly image2D color;

uniform bool filtered;  // if not, the light still holds its albedo

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 sum = texelFetch(surfaces, ivec3(pixel, SHARP_LIGHT), 0);
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        vec4 albedo = albedoFor(surfaces, plane, pixel);
        sum.rgb += albedo.rgb * texelFetch(lights, ivec3(pixel, plane), 0).rgb / (filtered ? vec3(1) : weightOf(albedo).rgb);
    }
    imageStore(color, pixel, sum);
}
