// The GGX microfacet distribution, Fresnel terms, and the sheen lobe. `alpha` is the square of the roughness.

#include "lib/sampling.glsl"

const float DELTA_ROUGHNESS = 0.04;  // smoother surfaces are perfect mirrors

float fifthPower(float x) { return square(square(x)) * x; }

float schlickWeight(float cosine) { return fifthPower(saturate(1.0 - cosine)); }

// `eta` is the far side's index of refraction over the near side's.
float fresnelDielectric(float cosine, float eta) {
    float far = root(1.0 - (1.0 - cosine * cosine) / (eta * eta));
    float across = (cosine - eta * far) / max(cosine + eta * far, 1e-9);
    float along = (eta * cosine - far) / max(eta * cosine + far, 1e-9);
    return far == 0.0 ? 1.0 : 0.5 * (across * across + along * along);
}

// The cross product keeps its precision where 1 − cos² would lose it.
float distributionGgx(vec3 normal, vec3 half_vector, float alpha) {
    vec3 sine = cross(normal, half_vector);
    float cosine = dot(normal, half_vector);
    return cosine > 0.0 ? square(alpha / (dot(sine, sine) + square(alpha * cosine))) / PI : 0.0;
}

// cos · (1 + 2Λ), from which Smith's terms follow (Heitz 2014).
float smithLength(float cosine, float alpha) { return sqrt(mix(cosine * cosine, 1.0, alpha * alpha)); }

// The height-correlated share of the facets seen from `o` that is also seen from `i`: G2 / G1.
float unmaskedShare(float cos_o, float cos_i, float alpha) {
    float o = smithLength(cos_o, alpha), i = smithLength(cos_i, alpha);
    return cos_i * (cos_o + o) / max(cos_i * o + cos_o * i, 1e-20);
}

// The density of `sampleVisibleNormal` over the cosine between the facet and the viewer.
float visibleDensity(vec3 normal, vec3 half_vector, float cos_o, float alpha) {
    return 2.0 * distributionGgx(normal, half_vector, alpha) / (cos_o + smithLength(cos_o, alpha));
}

// A facet's normal, in proportion to its area as seen from `towards_viewer` (Dupuy and Benyoub 2023).
vec3 sampleVisibleNormal(vec3 normal, vec3 towards_viewer, float alpha, vec2 u) {
    mat3 basis = basisAround(normal);
    vec3 stretch = vec3(alpha, alpha, 1), view = normalize((towards_viewer * basis) * stretch);
    return basis * normalizeOr((sampleCap(u, 1.0 + view.z) + view) * stretch, vec3(0, 0, 1));
}

// What the bounces after the first keep of the light that they are given (Kulla and Conty 2017).
vec3 multipleScatteringTint(vec3 f0, float f90, float mean_albedo) {
    vec3 mean_fresnel = f0 + (f90 - f0) / 21.0;
    return mean_fresnel * mean_fresnel * mean_albedo / (1.0 - mean_fresnel * (1.0 - mean_albedo));
}

// Estevez and Kulla's (2017) distribution with Neubelt and Pettineo's (2013) visibility, as KHR_materials_sheen allows.
float sheenLobe(float cos_o, float cos_i, float cos_half, float roughness) {
    float exponent = 1.0 / square(max(roughness, 0.15));
    float distribution = (2.0 + exponent) * pow(max(1.0 - cos_half * cos_half, 1e-6), 0.5 * exponent) / (2.0 * PI);
    return distribution / max(4.0 * (cos_o + cos_i - cos_o * cos_i), 1e-4);
}
