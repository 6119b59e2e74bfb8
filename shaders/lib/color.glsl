// The sRGB transfer function (IEC 61966-2-1).

vec3 srgbToLinear(vec3 c) {
    return mix(pow((c + 0.055) / 1.055, vec3(2.4)), c / 12.92, lessThanEqual(c, vec3(0.04045)));
}

vec3 linearToSrgb(vec3 c) {
    c = clamp(c, 0.0, 1.0);
    return mix(1.055 * pow(max(c, 1e-6), vec3(1.0 / 2.4)) - 0.055, 12.92 * c, lessThanEqual(c, vec3(0.0031308)));
}

vec4 decodeTexel(uint bits, bool srgb) {
    vec4 texel = vec4(ivec4((uvec4(bits) >> uvec4(0, 8, 16, 24)) & 255u)) * (1.0 / 255.0);
    return vec4(srgb ? srgbToLinear(texel.rgb) : texel.rgb, texel.a);
}
