// GGX that is rougher along one direction than across it (Burley 2012; Heitz 2014).
//
// Vectors are in the lobe's own space: along the grain, across it, and the normal. `alphas` are for the first two.

#include "lib/microfacet.glsl"

// As KHR_materials_anisotropy has it.
vec2 stretchedAlphas(float alpha, float strength) { return vec2(mix(alpha, 1.0, strength * strength), alpha); }

float smithLength(vec3 direction, vec2 alphas) { return length(direction * vec3(alphas, 1)); }

float unmaskedShare(vec3 o, vec3 i, vec2 alphas) {
    float length_o = smithLength(o, alphas);
    return max(i.z, 0.0) * (o.z + length_o) / max(abs(i.z) * length_o + o.z * smithLength(i, alphas), 1e-20);
}

float visibleDensity(vec3 facet, vec3 o, vec2 alphas) {
    vec3 scaled = facet / vec3(alphas, 1);
    float distribution = facet.z > 0.0 ? 1.0 / (PI * alphas.x * alphas.y * square(dot(scaled, scaled))) : 0.0;
    return 2.0 * distribution / (o.z + smithLength(o, alphas));
}

vec3 sampleVisibleNormal(vec3 o, vec2 alphas, vec2 u) {
    vec3 stretch = vec3(alphas, 1), view = normalize(o * stretch);
    return normalizeOr((sampleCap(u, 1.0 + view.z) + view) * stretch, vec3(0, 0, 1));
}
