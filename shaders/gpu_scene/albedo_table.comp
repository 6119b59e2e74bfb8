// Integrates the lobes into the table that lib/albedo_table.glsl describes.

#include "lib/invocation.glsl"
#include "lib/albedo_table.glsl"
#include "lib/microfacet.glsl"

const int SAMPLES = 512;
const vec3 UP = vec3(0, 0, 1);

float glassKeeps(vec3 view, vec3 facet, float alpha, float eta) {
    float fresnel = fresnelDielectric(dot(view, facet), eta);
    float reflected = max(reflect(-view, facet).z, 0.0), refracted = max(-refract(-view, facet, 1.0 / eta).z, 0.0);
    return mix(unmaskedShare(view.z, refracted, alpha), unmaskedShare(view.z, reflected, alpha), fresnel);
}

#if ANISOTROPY
#include "lib/anisotropy.glsl"

// One sample for a texel of the pages of anisotropy.
vec4 grainSample(int page, vec2 place, float alpha, vec3 u, float turn) {
    int angle = page % (GRAIN_ANGLES + 1);
    bool mean = angle == GRAIN_ANGLES;
    vec2 alphas = stretchedAlphas(alpha, float(page / (GRAIN_ANGLES + 1)) / float(STRENGTHS - 1));
    float cosine = mean ? sqrt(u.z) : max(square(place.x), 1e-4), along = mean ? cos(0.5 * PI * turn) : float(angle) / float(GRAIN_ANGLES - 1);
    vec3 view = vec3(root(1.0 - cosine * cosine) * vec2(along, root(1.0 - along * along)), cosine);
    vec3 facet = sampleVisibleNormal(view, alphas, u.xy);
    float kept = unmaskedShare(view, reflect(-view, facet), alphas), edge = schlickWeight(dot(view, facet));
    return vec4(kept * (1.0 - edge), kept * edge, 0, 0);
}
#endif

void main() {
    ivec2 texel = invocationPixel();
    if (!within(texel, extent)) return;
    int page = texel.x / TABLE_SIDE;
    vec2 place = vec2(texel % TABLE_SIDE) / float(TABLE_SIDE - 1);
    float alpha = max(square(place.y), 1e-4), ior = glassPageIor(max(page - 2, 0));

    vec4 sum = vec4(0);
    for (int i = 0; i < SAMPLES; i++) {
        // A lattice, even in each of its three dimensions.
        vec3 u = (vec3((i * ivec3(1, 149, 83)) & (SAMPLES - 1)) + 0.5) / float(SAMPLES);
#if ANISOTROPY
        if (page >= FIRST_GRAIN_PAGE) {
            sum += grainSample(page - FIRST_GRAIN_PAGE, place, alpha, u, (float((i * 197) & (SAMPLES - 1)) + 0.5) / float(SAMPLES));
            continue;
        }
#endif
        float cosine = page == 1 ? sqrt(u.z) : max(square(place.x), 1e-4);
        vec3 view = vec3(root(1.0 - cosine * cosine), 0, cosine), facet = sampleVisibleNormal(UP, view, alpha, u.xy);
        float kept = unmaskedShare(cosine, max(reflect(-view, facet).z, 0.0), alpha), edge = schlickWeight(dot(view, facet));
        vec3 light = sampleCap(vec2(1.0 - square(u.x), u.y), 1.0);  // denser near the horizon, where sheen is
        float sheen = sheenLobe(cosine, light.z, normalize(view + light).z, place.y) * light.z * 4.0 * PI * u.x;
        sum += page < 2 ? vec4(kept * (1.0 - edge), kept * edge, sheen, 0)
                        : vec4(glassKeeps(view, facet, alpha, ior), glassKeeps(view, facet, alpha, 1.0 / ior), 0, 0);
    }
    imageStore(table, texel, sum / float(SAMPLES));
}
