// Multiplies each plane of light by its full-resolution albedo again, and adds the light that was never filtered.

#include "fast/means.glsl"
#include "lib/invocation.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 sum = texelFetch(surfaces, ivec3(pixel, UNFILTERED_LIGHT), 0), diffuse = texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0);
    vec3 glossy = texelFetch(surfaces, ivec3(pixel, GLOSSY * GLOSSY_ALBEDO), 0).rgb;
#if EXACT
    mat4 planes = loadExact(lights, pixel);
#else
    mat4 planes = loadPacked(lights, pixel);
#endif
    for (int plane = 0; plane < LIGHT_PLANES; plane++) sum.rgb += albedoOf(plane, diffuse, glossy).rgb * planes[plane].rgb;
#if AS_BITS
    imageStore(color, pixel, floatBitsToUint(sum));
#else
    imageStore(color, pixel, sum);
#endif
}
