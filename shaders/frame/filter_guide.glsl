// How the noise filter compares the mean surfaces of two pixels.
//
// Plane 0 of the guides holds the mean normal, which is short at an edge, and the logarithm of the distance.
// Plane 1 holds the slope of that logarithm for each pixel, the roughness, and how strictly to compare:
// after few rounds noise is the greater evil, and after many, blur.

#include "lib/math.glsl"

const float NOWHERE = 1e3;  // the logarithm where a pixel sees nothing

uniform float pixel_angle;

// One texel serves if all pixels have had the same rounds.
vec4 roundsAt(sampler2D counts, ivec2 pixel) { return max(texelFetch(counts, min(pixel, textureSize(counts, 0) - 1), 0), 1.0); }

// How far two pixels are from one smooth surface: in distance, and by their normals.
vec2 unlikeness(vec4 centre, vec2 slope, vec4 other, vec2 offset, float strictness) {
    float expected = dot(slope, offset), tolerance = 0.25 * abs(expected) + pixel_angle * (1.0 + 0.5 * length(offset)) * 4.0 / strictness;
    vec3 turn = centre.xyz - other.xyz;
    return vec2(abs(other.w - centre.w - expected) / tolerance, dot(turn, turn) * max(0.5 * strictness * sqrt(strictness), 1.0));
}
