// Fast mode: multiplies the light by the full-resolution albedo again, and adds the light that was never filtered.

#include "frame/gbuffer.glsl"
#include "frame/invocation.glsl"

uniform sampler2D mean_sharp;
uniform sampler2D mean_albedo;
uniform sampler2D direct;
uniform sampler2D indirect;
layout(rgba32f) uniform writeonly image2D color;

uniform bvec2 filtered;  // if not, that light still holds its albedo

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 albedo = texelFetch(mean_albedo, pixel, 0);
    vec3 weight = max(albedo.rgb + ALBEDO_FLOOR * albedo.a, 1e-12);
    vec3 light = texelFetch(direct, pixel, 0).rgb / (filtered.x ? vec3(1) : weight)
        + texelFetch(indirect, pixel, 0).rgb / (filtered.y ? vec3(1) : weight);
    imageStore(color, pixel, texelFetch(mean_sharp, pixel, 0) + vec4(albedo.rgb * light, 0));
}
