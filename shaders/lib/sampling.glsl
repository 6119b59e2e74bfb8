// Maps from the unit square to other shapes, and the weight that joins two ways of sampling.

#include "lib/math.glsl"

vec2 onCircle(float u) { return vec2(cos(2.0 * PI * u), sin(2.0 * PI * u)); }

vec2 sampleDisc(vec2 u) { return sqrt(u.x) * onCircle(u.y); }

// The density is z / π.
vec3 sampleCosine(vec2 u) { return vec3(sampleDisc(u), sqrt(1.0 - u.x)); }

// Directions within the cap 1 − z ≤ height. The density is 1 / (2π height).
vec3 sampleCap(vec2 u, float height) {
    float drop = u.x * height;
    return vec3(root(drop * (2.0 - drop)) * onCircle(u.y), 1.0 - drop);
}

// The weights of a triangle's second and third corner (Heitz 2019).
vec2 sampleTriangle(vec2 u) { return u.y > u.x ? vec2(0.5 * u.x, u.y - 0.5 * u.x) : vec2(u.x - 0.5 * u.y, 0.5 * u.y); }

// Offers a reservoir a candidate, and says whether it keeps that. What is left of `u` is uniform again (Chao 1982).
bool keeps(float weight, inout float total, inout float u) {
    total += weight;
    float chance = weight > 0.0 ? weight / total : 0.0;
    bool kept = u < chance;
    u = min(kept ? u / chance : (u - chance) / (1.0 - chance), 0.99999994);
    return kept;
}

// Veach's power heuristic.
float misWeight(float pdf, float other_pdf) { return 1.0 / (1.0 + square(other_pdf / max(pdf, 1e-30))); }
