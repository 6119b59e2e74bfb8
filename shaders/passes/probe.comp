// Live frames: what a small round found, kept so that it can be compared with the same round after an edit.

#include "frame/invocation.glsl"
#include "frame/means.glsl"

layout(rgba32f) uniform sampler2DArray surfaces;
layout(rgba32f) uniform sampler2DArray lights;
layout(rgba32f) uniform writeonly image2D probe;  // direct light, indirect light, the distance, and the normal

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 weight = weightOf(albedoFor(surfaces, DIRECT, pixel)), sums = vec4(0);
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        // Not luminance: a light may change its colour alone.
        sums[plane] = dot(texelFetch(lights, ivec3(pixel, plane), 0).rgb / weight.rgb, vec3(0.6, 0.1, 0.3));
    }
    float gloss = GLOSSY != 0 ? luminance(albedoFor(surfaces, GLOSSY_LIGHT, pixel).rgb) : 0.0;
    float share = weight.a / (weight.a + gloss);  // so that a metal's tiny diffuse albedo does not magnify it
    vec4 shape = texelFetch(surfaces, ivec3(pixel, SHAPE), 0);
    imageStore(probe, pixel, vec4(sums.x, sums.y + share * (sums.z + sums.w), shape.w, dot(shape.xyz, vec3(0.3, 0.8, 0.5))));
}
