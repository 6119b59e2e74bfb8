// The mean surface of a pixel, by which the filter and the next live frame tell pixels apart.

#include "lib/math.glsl"

const float NOWHERE = 1e3;  // the logarithm of the distance where a pixel sees nothing

struct FilterGuide {
    vec3 normal;  // short at an edge
    float log_distance;
    vec2 slope;   // of that logarithm, for each pixel
    float roughness;
};

uvec4 packFilterGuide(FilterGuide g) {
    uvec3 normal = uvec3(ivec3(clamp(g.normal, -1.0, 1.0) * 511.0 + 511.5));
    return uvec4(normal.x | normal.y << 10 | normal.z << 20, packHalf2x16(g.slope / pixel_angle), floatBitsToUint(vec2(g.log_distance, g.roughness)));
}

FilterGuide unpackFilterGuide(uvec4 t) {
    vec3 normal = vec3((ivec3(t.x, t.x >> 10, t.x >> 20) & 1023) - 511) / 511.0;
    return FilterGuide(normal, uintBitsToFloat(t.z), unpackHalf2x16(t.y) * pixel_angle, uintBitsToFloat(t.w));
}
