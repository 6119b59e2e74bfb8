// Colours in 64 bits. They keep float32's range, so no exposure has to be known, and they are rounded here, so no
// driver's own rounding to half floats can bias a running mean.

#include "lib/math.glsl"

// Three mantissas of 13 bits that share an exponent (Ward 1991), and 17 bits of the caller's. `dither` is added before
// rounding down: 0.5 rounds to the nearest. The colour must be finite and not negative.
uvec2 packColor(vec3 color, uint extra, float dither) {
    int exponent = max(floatBitsToInt(max3(color) * (8192.0 / 8191.0)) >> 23, 13) - 12;
    uvec3 steps = uvec3(ivec3(color * intBitsToFloat((254 - exponent) << 23) + dither));
    return uvec2(steps.r | steps.g << 13 | steps.b << 26, steps.b >> 6 | uint(exponent) << 7 | extra << 15);
}

vec3 unpackColor(uvec2 words) {
    uvec3 steps = uvec3(words.x, words.x >> 13, words.x >> 26 | words.y << 6) & 8191u;
    return vec3(ivec3(steps)) * uintBitsToFloat(words.y << 16 & 0x7f800000u);
}

uint unpackExtra(uvec2 words) { return words.y >> 15; }

const uint NEGATIVE_ALPHA = 0x1ffffu;

// A colour, and an alpha with 9 bits of mantissa. Any negative alpha comes back as −1.
uvec2 packLight(vec4 light, float dither) {
    uint alpha = (floatBitsToUint(min(abs(light.a), 1e38)) + uint(int(dither * 16383.0))) >> 14;
    return packColor(light.rgb, light.a < 0.0 ? NEGATIVE_ALPHA : alpha, dither);
}

uvec2 packLight(vec4 light) { return packLight(light, 0.5); }

vec4 unpackLight(uvec2 words) {
    uint alpha = unpackExtra(words);
    return vec4(unpackColor(words), alpha == NEGATIVE_ALPHA ? -1.0 : uintBitsToFloat(alpha << 14));
}

// Makes any light fit to be packed, and to be squared.
vec3 tame(vec3 light) { return clamp(finite(light), 0.0, 1e15); }

uint packPixel(ivec2 pixel) { return uint(pixel.x | pixel.y << 16); }

ivec2 unpackPixel(uint word) { return ivec2(word & 0xffffu, word >> 16); }
