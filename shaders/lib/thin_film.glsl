// The reflectance of a surface under a film that is about as thick as light's wavelength (Belcour and Barla 2017), in
// the form that KHR_materials_iridescence gives it.

#include "lib/microfacet.glsl"
#include <Material>

const mat3 XYZ_TO_REC_709 = mat3(3.2404542, -0.9692660, 0.0556434, -1.5371385, 1.8760108, -0.2040259, -0.4985314, 0.0415560, 1.0572252);

// The colour of a spectrum that ripples as two waves do whose paths differ by `path` nanometres. It is the Fourier
// transform of the eye's three curves, which the paper fits with four Gaussians: two for X, and one each for Y and Z.
vec3 fringeColor(float path, vec3 shift) {
    const vec4 HEIGHT = vec4(5.4856e-13, 4.4201e-13, 5.2481e-13, 9.7470e-14) / 1.0685e-7;
    const vec4 MIDDLE = vec4(1.6810e6, 1.7953e6, 2.2084e6, 2.2399e6), VARIANCE = vec4(4.3278e9, 9.3046e9, 6.6121e9, 4.5282e9);
    float phase = 2e-9 * PI * min(path, 2e4);
    vec4 parts = HEIGHT * sqrt(2.0 * PI * VARIANCE) * cos(MIDDLE * phase + shift.xyzx) * exp(-VARIANCE * phase * phase);
    return XYZ_TO_REC_709 * vec3(parts.x + parts.w, parts.yz);
}

vec3 dielectricF0(Material m) { return min(square((m.ior - 1.0) / (m.ior + 1.0)) * m.specular_color, 1.0); }

// A film with no thickness is not there.
float filmShare(Material m) { return m.iridescence * smoothstep(0.0, 10.0, m.iridescence_thickness); }

// `f0` is what the surface reflects head-on without the film.
vec3 filmOn(Material m, vec3 f0, float cosine) {
    float ior = m.iridescence_ior, inside = root(1.0 - (1.0 - cosine * cosine) / (ior * ior));
    vec3 amplitude = sqrt(min(f0, 0.9999)), base_ior = (1.0 + amplitude) / (1.0 - amplitude);
    vec3 contrast = (base_ior - ior) / (base_ior + ior);
    float top = min(mix(square((ior - 1.0) / (ior + 1.0)), 1.0, schlickWeight(cosine)), 0.9999);
    vec3 bottom = mix(contrast * contrast, vec3(1), schlickWeight(inside));

    // Airy's sum: the mean over all phases, and its first two harmonics. A reflection off a denser medium turns by π.
    vec3 round_trip = top * bottom, inner = square(1.0 - top) * bottom / (1.0 - round_trip);
    vec3 shift = PI * vec3(greaterThanEqual(base_ior, vec3(ior))), strength = (inner - (1.0 - top)) * sqrt(round_trip);
    float path = 2.0 * ior * m.iridescence_thickness * inside;
    vec3 fringes = fringeColor(path, shift) + sqrt(round_trip) * fringeColor(2.0 * path, 2.0 * shift);
    return clamp(top + inner + 2.0 * strength * fringes, 0.0, 1.0);
}

// The f0 with which Schlick's curve passes through `reflectance` at this angle.
vec3 schlickF0(vec3 reflectance, float cosine) {
    float edge = min(schlickWeight(cosine), 0.9999);
    return clamp((reflectance - edge) / (1.0 - edge), 0.0, 1.0);
}
