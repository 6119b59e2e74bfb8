// What the noise filter knows of each pixel's mean surface, in one texel.

#include "lib/math.glsl"

struct FilterGuide {
    vec3 normal;  // a mean, so shorter than 1 at an edge
    float log_distance;
    vec2 slope;  // of log_distance, for each pixel
    bool valid;
};

uvec4 packFilterGuide(FilterGuide g) {
    return uvec4(packSnorm2x16(g.normal.xy), packSnorm2x16(vec2(g.normal.z, g.valid)), floatBitsToUint(g.log_distance), packHalf2x16(g.slope));
}

FilterGuide unpackFilterGuide(uvec4 texel) {
    vec2 rest = unpackSnorm2x16(texel.y);
    return FilterGuide(vec3(unpackSnorm2x16(texel.x), rest.x), uintBitsToFloat(texel.z), unpackHalf2x16(texel.w), rest.y > 0.0);
}

uniform float pixel_angle;

// 0 for two pixels of one smooth surface, and growing as they differ. It is the same both ways round.
float unlikeness(FilterGuide a, FilterGuide b, vec2 offset) {
    float expected = 0.5 * dot(a.slope + b.slope, offset);
    float tolerance = 0.25 * abs(expected) + pixel_angle * (1.0 + 0.5 * length(offset));
    vec3 turn = a.normal - b.normal;
    return a.valid && b.valid ? abs(b.log_distance - a.log_distance - expected) / tolerance + K_NORMAL * dot(turn, turn) : 80.0;
}
