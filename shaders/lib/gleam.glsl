// The strongest highlight of a sample. Its source and its shadow are the same from every side, so a live frame can work
// out how bright it is from a later camera.

#include "lib/microfacet.glsl"

// A part of the glossy light; a part of the sharp light; and the source's own image in a sharp lobe, also in the sharp light.
const int GLOSSY_GLEAM = 0, SHARP_GLEAM = 1, MIRRORED_GLEAM = 2;

struct Gleam {
    int kind;
    vec3 direction;  // to its source
    float amount;    // its luminance; once packed, its share of the light that it is a part of
};

const Gleam NO_GLEAM = Gleam(GLOSSY_GLEAM, vec3(0, 0, 1), 0.0);

uint packGleam(Gleam g) { return packCoarseNormal(g.direction, 11) | uint(g.kind) << 22 | uint(int(saturate(g.amount) * 255.0 + 0.5)) << 24; }

Gleam unpackGleam(uint word) { return Gleam(int(word >> 22) & 3, unpackCoarseNormal(word, 11), float(int(word >> 24)) / 255.0); }

// How much brighter it is from `view` than from `old_view`. The limit keeps a lobe's faint tail from making a spark.
float gleamGain(Gleam gleam, vec3 normal, float roughness, vec3 view, vec3 old_view) {
    float alpha = max(square(roughness), 0.01);
    float now = distributionGgx(normal, normalizeOr(view + gleam.direction, normal), alpha) * (abs(dot(normal, old_view)) + alpha);
    float then = distributionGgx(normal, normalizeOr(old_view + gleam.direction, normal), alpha) * (abs(dot(normal, view)) + alpha);
    return min((now + 1e-9) / (then + 1e-9), 32.0);
}
