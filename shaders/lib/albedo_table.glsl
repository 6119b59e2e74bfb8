// How much light a lobe reflects in all, by view angle and roughness. gpu_scene/albedo_table.comp fills the table.
//
// It is a row of 32×32 pages. Across a page runs the root of the cosine, and down it the roughness.
//     page 0      GGX for f0 = 1, f90 = 0 and for f0 = 0, f90 = 1; then sheen
//     page 1      the means of those over the hemisphere
//     pages 2...  rough solid glass, seen from outside and from inside, each page for one index of refraction
// With ANISOTROPY there follow, for each of some strengths, page 0 at some angles to the grain, and then page 1.

const int TABLE_SIDE = 32, GLASS_PAGES = 12;
const int FIRST_GRAIN_PAGE = 2 + GLASS_PAGES, STRENGTHS = 7, GRAIN_ANGLES = 5;
const int TABLE_PAGES = FIRST_GRAIN_PAGE + ANISOTROPY * STRENGTHS * (GRAIN_ANGLES + 1);

float glassPageIor(int page) { return 1.002 + 2.0 * pow(float(page) / float(GLASS_PAGES - 1), 2.0); }

vec4 lookUp(sampler2D table, float page, float cosine, float roughness) {
    vec2 texel = 0.5 + float(TABLE_SIDE - 1) * clamp(vec2(sqrt(max(cosine, 0.0)), roughness), 0.0, 1.0);
    return textureLod(table, (texel / float(TABLE_SIDE) + vec2(page, 0)) / vec2(TABLE_PAGES, 1), 0.0);
}

float glassAlbedo(sampler2D table, float cosine, float roughness, float ior, bool inside) {
    float page = sqrt(clamp(0.5 * (ior - 1.002), 0.0, 0.9999)) * float(GLASS_PAGES - 1), low = floor(page);
    vec4 both = mix(lookUp(table, 2.0 + low, cosine, roughness), lookUp(table, 3.0 + low, cosine, roughness), page - low);
    return inside ? both.y : both.x;
}

#if ANISOTROPY
// `page` counts within the pages of one strength.
vec2 lookUpGrain(sampler2D table, float strength, float page, float cosine, float roughness) {
    float place = min(strength, 0.9999) * float(STRENGTHS - 1), first = float(FIRST_GRAIN_PAGE) + floor(place) * float(GRAIN_ANGLES + 1) + page;
    return mix(lookUp(table, first, cosine, roughness).xy, lookUp(table, first + float(GRAIN_ANGLES + 1), cosine, roughness).xy, fract(place));
}

// `direction` is in the lobe's own space. From page to page, the cosine of its azimuth rises evenly.
vec2 grainAlbedo(sampler2D table, float strength, vec3 direction, float roughness) {
    float page = min(abs(direction.x) / max(length(direction.xy), 1e-12), 0.9999) * float(GRAIN_ANGLES - 1), cosine = abs(direction.z);
    return mix(lookUpGrain(table, strength, floor(page), cosine, roughness), lookUpGrain(table, strength, floor(page) + 1.0, cosine, roughness), fract(page));
}

vec2 meanGrainAlbedo(sampler2D table, float strength, float roughness) { return lookUpGrain(table, strength, float(GRAIN_ANGLES), 0.0, roughness); }
#endif
