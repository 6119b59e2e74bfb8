// Reads the records that layers/values.glsl wrote.

#include "lib/fetch.glsl"

// `at` is a word of the pixel's record, or negative for a layer that it lacks.
int wordAt(ivec2 pixel, int at) {
#if HAS_LAYERS
    if (at >= 0) return int(fetch(found, (pixel.y * found_width + pixel.x) * found_texels + (at >> 2))[at & 3]);
#endif
    return 0;
}

float floatAt(ivec2 pixel, int at) { return intBitsToFloat(wordAt(pixel, at)); }

vec2 vec2At(ivec2 pixel, int at) { return at < 0 ? vec2(0) : vec2(floatAt(pixel, at), floatAt(pixel, at + 1)); }

vec3 vec3At(ivec2 pixel, int at) { return at < 0 ? vec3(0) : vec3(vec2At(pixel, at), floatAt(pixel, at + 2)); }
