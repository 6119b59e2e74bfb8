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
