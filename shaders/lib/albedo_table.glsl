// How much light a lobe reflects in all, by view angle and roughness. gpu_scene/albedo_table.comp fills the table.
//
// It is a row of 32×32 pages. Across a page runs the root of the cosine, and down it the roughness.
//     page 0      GGX for f0 = 1, f90 = 0 and for f0 = 0, f90 = 1; then sheen
//     page 1      the means of those over the hemisphere
//     pages 2...  rough solid glass, seen from outside and from inside, each page for one index of refraction

const int TABLE_SIDE = 32, GLASS_PAGES = 12, TABLE_PAGES = 2 + GLASS_PAGES;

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
