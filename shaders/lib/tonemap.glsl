#include "lib/math.glsl"

// Khronos PBR Neutral: colours stay true up to 0.76, then roll off towards white.
vec3 toneNeutral(vec3 color) {
    const float FRESNEL = 0.04, KNEE = 0.8 - FRESNEL, DESATURATION = 0.15;
    float low = min3(color);
    color -= low < 2.0 * FRESNEL ? low - low * low / (4.0 * FRESNEL) : FRESNEL;
    float peak = max3(color);
    if (peak <= KNEE) return color;
    float new_peak = 1.0 - square(1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3(new_peak), color * (new_peak / peak), 1.0 / (DESATURATION * (peak - new_peak) + 1.0));
}

// Sobotka's AgX, by Wrensch's polynomial: 16.5 stops on one sigmoid, in a narrowed gamut so that bright colours whiten.
vec3 toneAgx(vec3 color) {
    const mat3 INSET = mat3(0.8424791, 0.0423282, 0.0423757, 0.0784336, 0.8784686, 0.0784336, 0.0792237, 0.0791661, 0.8791430);
    const float MIDDLE_GREY = 0.18, STOPS_BELOW = 10.0, STOPS_ABOVE = 6.5;
    vec3 stops = log2(max(INSET * color, 1e-10) / MIDDLE_GREY);
    vec3 x = clamp((stops + STOPS_BELOW) / (STOPS_BELOW + STOPS_ABOVE), 0.0, 1.0);
    vec3 encoded = (((((15.5 * x - 40.14) * x + 31.96) * x - 6.868) * x + 0.4298) * x + 0.1191) * x - 0.00232;
    return pow(max(inverse(INSET) * encoded, 1e-10), vec3(2.2));
}

// ACES 1's reference rendering and its sRGB output transform, by Stephen Hill's fit. The matrices are written by rows.
vec3 toneAces(vec3 color) {
    const mat3 TO_RENDERING = mat3(0.59719, 0.35458, 0.04823, 0.07600, 0.90834, 0.01566, 0.02840, 0.13383, 0.83777);
    const mat3 TO_DISPLAY = mat3(1.60475, -0.53108, -0.07367, -0.10208, 1.10813, -0.00605, -0.00327, -0.07276, 1.07602);
    vec3 x = color * TO_RENDERING;
    return (x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.4329510) + 0.238081) * TO_DISPLAY;
}
