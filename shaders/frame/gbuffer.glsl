// The G-buffer of one round, three texels for each pixel.

#include "lib/math.glsl"

// What upsampling compares: the position and the shading normal. All zero where the ray met nothing.
struct Guide {
    vec3 position;
    vec3 normal;
    bool valid;
};

uvec4 packGuide(vec3 position, vec3 normal) { return uvec4(floatBitsToUint(position), packNormal(normal) | 1u); }

Guide unpackGuide(uvec4 texel) { return Guide(uintBitsToFloat(texel.xyz), unpackNormal(texel.w), texel.w != 0u); }

// What a pixel needs to know of itself only.
struct Receiver {
    vec3 albedo;
    vec3 geometric_normal;
    float width;  // of the pixel, in scene units
};

// Light is filtered with the albedo divided out. This is added to every albedo, and taken off again at the end,
// so that a black surface still knows its light.
const float ALBEDO_FLOOR = 1.0 / 256.0;

uvec4 packReceiver(Receiver r) {
    return uvec4(packUnorm2x16(r.albedo.rg), packUnorm2x16(r.albedo.bb), packNormal(r.geometric_normal), floatBitsToUint(r.width));
}

Receiver unpackReceiver(uvec4 texel) {
    vec3 albedo = vec3(unpackUnorm2x16(texel.x), unpackUnorm2x16(texel.y).x);
    return Receiver(albedo, unpackNormal(texel.z), uintBitsToFloat(texel.w));
}
