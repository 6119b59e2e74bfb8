// How the noise filter compares the mean surfaces of two pixels.
//
// Plane 0 of the guides holds the mean normal, which is short at an edge, and the logarithm of the distance.
// Plane 1 holds the slope of that logarithm for each pixel, and the roughness.

#include "lib/math.glsl"

const float NOWHERE = 1e3;  // the logarithm where a pixel sees nothing

uniform float pixel_angle;

// How far two pixels are from one smooth surface: the step in distance over the way between them, and the squared turn.
vec2 unlikeness(vec4 centre, vec2 slope, vec4 other, vec2 offset) {
    float expected = dot(slope, offset);
    vec3 turn = centre.xyz - other.xyz;
    return vec2(abs(other.w - centre.w - expected) / (pixel_angle * length(offset) + 0.15 * abs(expected)), dot(turn, turn));
}
