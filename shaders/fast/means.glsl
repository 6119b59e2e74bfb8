// The running means of the rounds. A scene has only the planes that its materials need, so those come last.

#include "lib/fetch.glsl"
#include "lib/packing.glsl"

// Of the surfaces: light that skips the filter, and coverage; the diffuse albedo, and the share of rounds that had a
// rough surface; the normal and the distance; the glossy albedo and the roughness.
const int UNFILTERED_LIGHT = 0, DIFFUSE_ALBEDO = 1, SHAPE = 2, GLOSSY_ALBEDO = 3;
// Of the light, which is demodulated: held without its albedo. Alpha is the variance of one round's luminance, or is
// negative where the pixel has no such lobe.
const int DIRECT = 0, INDIRECT = 1, GLOSSY_LIGHT = 2, MIRRORED = 3;
const int LIGHT_PLANES = 2 + GLOSSY + DELTA_LOBES;

// The albedo that goes with a plane of light, and in alpha the share of rounds that had a rough surface.
vec4 albedoOf(int light_plane, vec4 diffuse, vec3 glossy) {
    return light_plane == MIRRORED ? vec4(1) : light_plane == GLOSSY_LIGHT ? vec4(glossy, diffuse.a) : diffuse;
}

// All the planes of one pixel's light are the columns of a matrix. In an integer texture two share a texel.
mat4 unpackLights(uvec4 first, uvec4 second) {
    return mat4(unpackLight(first.xy), unpackLight(first.zw), unpackLight(second.xy), unpackLight(second.zw));
}

#define loadPacked(lights, pixel) unpackLights(texelFetch(lights, ivec3(pixel, 0), 0), texelFetch(lights, ivec3(pixel, GLOSSY), 0))

#define storePacked(lights, pixel, planes, dither) { \
    imageStore(lights, ivec3(pixel, 0), uvec4(packLight(planes[0], dither), packLight(planes[1], dither))); \
    if (GLOSSY != 0) imageStore(lights, ivec3(pixel, 1), uvec4(packLight(planes[2], dither), DELTA_LOBES != 0 ? packLight(planes[3], dither) : uvec2(0))); }

// A still's means are float32, since it may have millions of rounds.
#define loadExact(lights, pixel) mat4(texelFetch(lights, ivec3(pixel, 0), 0), texelFetch(lights, ivec3(pixel, 1), 0), \
    texelFetch(lights, ivec3(pixel, 2 * GLOSSY), 0), texelFetch(lights, ivec3(pixel, 3 * DELTA_LOBES), 0))
