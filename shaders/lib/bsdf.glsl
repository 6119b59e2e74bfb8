// The glTF material as a sum of lobes: a clear coat over sheen over a mix of metal, plastic and glass.
//
// Rough lobes have `evalBsdf`, which gives the density too, and `sampleBsdf`. Sharp ones, the mirrors and smooth glass,
// are single rays: see `deltaRays`. GLOSSY, GLASS, COAT and the like compile in only what a scene uses.

#include "lib/albedo_table.glsl"
#include "lib/fetch.glsl"
#include "lib/microfacet.glsl"
#include <Material>
#if ANISOTROPY
#include "lib/anisotropy.glsl"
#endif
#if IRIDESCENCE
#include "lib/thin_film.glsl"
#endif

const int LOBE_COSINE = 0, LOBE_SPECULAR = 1, LOBE_GLASS = 2, LOBE_COAT = 3, LOBE_TRANSLUCENT = 4;

struct Bsdf {
    vec3 towards_viewer;
    vec3 normal;
    vec3 diffuse_albedo;  // what the diffuse lobe reflects in all
    vec3 glossy_albedo;   // and roughly what the other rough lobes do
    vec4 chances;         // of sampling each rough lobe
    float roughness;      // of the glossy light, for filters

    vec3 facet_normal;  // the shading normal, bent so that its reflection stays above the surface
    float cos_view;
    float alpha;  // 0 for a delta lobe
    vec3 f0;      // these and all below hold the shares of the layers above
    float f90;
    vec3 multiple;      // the tint of light that leaves after several facets
    vec3 plastic;       // the dielectric's f0, f90 and multiple scattering, by their largest channel
    float plastic_mean;  // the mean share that gets past the dielectric's surface

    float glass;  // divided by the glass lobe's albedo, so that it loses nothing
    vec3 glass_tint;
    vec3 glass_specular;
    float eta;
    bool solid;

    float coat;
    vec3 coat_normal;
    float coat_alpha;
    vec3 sheen;
    float sheen_roughness;
#if ANISOTROPY
    mat3 grain_space;  // of the specular lobe: along the grain, across it, and `facet_normal`
    float anisotropy;
#endif
#if IRIDESCENCE
    vec4 film;  // what it reflects of glass towards the viewer, and its share of the surface
#endif
#if TRANSLUCENCY
    vec4 translucent;  // what the diffuse lobe on the far side lets through, and the chance of sampling it
#endif
};

struct Scattering {
    float diffuse;  // times the cosine, and to be multiplied by `diffuse_albedo`
    vec3 glossy;    // times the cosine
    float pdf;
};

// `least_alpha` blurs the lobes that are rough already.
float alphaOf(float roughness, float least_alpha) {
    return DELTA_LOBES != 0 && roughness < DELTA_ROUGHNESS ? 0.0 : max(square(max(roughness, DELTA_ROUGHNESS)), least_alpha);
}

vec3 bentNormal(vec3 normal, vec3 geometric_normal, vec3 towards_viewer) {
    vec3 mirrored = reflect(-towards_viewer, normal);
    float shortfall = min(0.02, 0.9 * dot(towards_viewer, geometric_normal)) - dot(mirrored, geometric_normal);
    vec3 raised = normalizeOr(mirrored + shortfall * geometric_normal, geometric_normal);
    return shortfall > 0.0 ? normalizeOr(towards_viewer + raised, geometric_normal) : normal;
}

float plasticReflects(vec3 plastic, vec2 ggx) { return dot(plastic, vec3(ggx, 1.0 - ggx.x - ggx.y)); }

vec3 glassReflectance(Bsdf bsdf, float cosine) {
    float fresnel = fresnelDielectric(cosine, bsdf.eta);
    vec3 reflectance = min(fresnel * bsdf.glass_specular, 1.0);
#if IRIDESCENCE
    reflectance = mix(reflectance, bsdf.film.rgb, bsdf.film.a);
#endif
    return fresnel == 1.0 && bsdf.eta < 1.0 ? vec3(1) : reflectance;
}

// The normals are on the viewer's side. `back` tells that this is the inside of a solid.
Bsdf bsdfOf(Material m, sampler2D table, vec3 towards_viewer, vec3 geometric_normal, vec3 normal, vec3 coat_normal,
            bool back, float least_alpha) {
    Bsdf b = Bsdf(
        towards_viewer, normal, m.color, vec3(0), vec4(1, 0, 0, 0), 1.0,
        normal, 1.0, 1.0, vec3(0), 0.0, vec3(0), vec3(0), 1.0,
        0.0, vec3(0), vec3(0), 1.5, false,
        0.0, normal, 1.0, vec3(0), 1.0
#if ANISOTROPY
        , mat3(1), m.anisotropy
#endif
#if IRIDESCENCE
        , vec4(0)
#endif
#if TRANSLUCENCY
        , vec4(0)
#endif
    );
#if GLOSSY
    b.facet_normal = bentNormal(normal, geometric_normal, towards_viewer);
    b.cos_view = clamp(dot(b.facet_normal, towards_viewer), 1e-4, 1.0);
    b.alpha = alphaOf(m.roughness, least_alpha);
#if ANISOTROPY
    if (m.anisotropy >= DELTA_ROUGHNESS) b.alpha = max(b.alpha, max(square(DELTA_ROUGHNESS), least_alpha));
    vec3 grain = normalizeOr(m.grain - b.facet_normal * dot(b.facet_normal, m.grain), basisAround(b.facet_normal)[0]);
    b.grain_space = mat3(grain, cross(b.facet_normal, grain), b.facet_normal);
#endif
    float roughness = sqrt(b.alpha), below = 1.0;  // the share of light that gets through the layers so far
    vec4 albedos = vec4(0);                        // of each lobe
    vec3 sheen_albedo = vec3(0);
#if COAT
    b.coat = m.clearcoat;
    b.coat_normal = bentNormal(coat_normal, geometric_normal, towards_viewer);
    b.coat_alpha = alphaOf(m.clearcoat_roughness, least_alpha);
    float coat_albedo = b.coat * dot(vec2(0.04, 1), lookUp(table, 0.0, dot(b.coat_normal, towards_viewer), sqrt(b.coat_alpha)).xy);
    albedos[LOBE_COAT] = b.coat_alpha > 0.0 ? coat_albedo : 0.0;
    below -= coat_albedo;
#endif
#if SHEEN
    float sheen_total = lookUp(table, 0.0, b.cos_view, m.sheen_roughness).z;
    b.sheen = below * m.sheen_color / max(sheen_total, 1.0);
    b.sheen_roughness = m.sheen_roughness;
    sheen_albedo = b.sheen * sheen_total;
    below -= max3(sheen_albedo);
#endif
    vec2 ggx = lookUp(table, 0.0, b.cos_view, roughness).xy, mean_ggx = lookUp(table, 1.0, 0.0, roughness).xy;
#if ANISOTROPY
    float even_lost = max(1.0 - ggx.x - ggx.y, 0.0);  // by glass, which stays isotropic
    ggx = grainAlbedo(table, b.anisotropy, towards_viewer * b.grain_space, roughness);
    mean_ggx = meanGrainAlbedo(table, b.anisotropy, roughness);
#endif
    float lost = max(1.0 - ggx.x - ggx.y, 0.0), mean_lost = max(1.0 - mean_ggx.x - mean_ggx.y, 1e-4);
    float metal = below * m.metallic, glass = GLASS != 0 ? (below - metal) * m.transmission : 0.0;
    float plastic = below - metal - glass;

    vec3 plastic_f0 = min(square((m.ior - 1.0) / (m.ior + 1.0)) * m.specular_color, 1.0) * m.specular;
    vec3 metal_f0 = m.color;
#if IRIDESCENCE
    // The film's colour is that at the viewer's angle to the surface, for all facets. Inside a solid that angle is refracted.
    bool within = back && (m.flags & SOLID) != 0u;
    float cos_film = within ? root(1.0 - m.ior * m.ior * (1.0 - b.cos_view * b.cos_view)) : b.cos_view;
    vec3 film = filmOn(m, dielectricF0(m), cos_film);
    b.film = vec4(m.specular * film, filmShare(m));
    plastic_f0 = mix(plastic_f0, m.specular * schlickF0(film, cos_film), b.film.a);
    metal_f0 = mix(metal_f0, schlickF0(filmOn(m, m.color, b.cos_view), b.cos_view), b.film.a);
#endif
    vec3 plastic_multiple = multipleScatteringTint(plastic_f0, m.specular, 1.0 - mean_lost);
    b.f0 = metal * metal_f0 + plastic * plastic_f0;
    b.f90 = metal + plastic * m.specular;
    b.multiple = (metal * multipleScatteringTint(metal_f0, 1.0, 1.0 - mean_lost) + plastic * plastic_multiple) * lost;
    b.plastic = vec3(max3(plastic_f0), m.specular, max3(plastic_multiple));
    b.plastic_mean = max(1.0 - plasticReflects(b.plastic, mean_ggx), 1e-4);
    b.diffuse_albedo = m.color * plastic * max(1.0 - plasticReflects(b.plastic, ggx), 0.0);
#if TRANSLUCENCY
    b.translucent.rgb = m.diffuse_transmission * m.diffuse_transmission_color * plastic * max(1.0 - plasticReflects(b.plastic, ggx), 0.0);
    b.diffuse_albedo *= 1.0 - m.diffuse_transmission;
#endif

    vec3 specular_albedo = b.alpha > 0.0 ? b.f0 * ggx.x + b.f90 * ggx.y : vec3(0);
    if (b.alpha == 0.0) b.multiple = vec3(0);
    b.glossy_albedo = specular_albedo + b.multiple + sheen_albedo + albedos[LOBE_COAT];
    albedos[LOBE_COSINE] = max3(b.diffuse_albedo + b.multiple + sheen_albedo);
    albedos[LOBE_SPECULAR] = max3(specular_albedo);
    b.multiple /= PI * mean_lost;
#if GLASS
#if ANISOTROPY
    lost = even_lost;
#endif
    float ior = max(m.ior, 1.002);
    b.solid = (m.flags & SOLID) != 0u;
    b.eta = b.solid && back ? 1.0 / ior : ior;
    b.glass_tint = m.color * (b.solid ? 1.0 / (b.eta * b.eta) : 1.0);  // radiance is denser inside
    b.glass_specular = m.specular * m.specular_color;
    b.glass = glass / (b.alpha == 0.0 ? 1.0 : b.solid ? glassAlbedo(table, b.cos_view, roughness, ior, back) : 1.0 - lost);
    albedos[LOBE_GLASS] = b.alpha > 0.0 ? glass : 0.0;
    b.glossy_albedo += albedos[LOBE_GLASS] * mix(m.color, vec3(1), 0.04);
#endif
    b.roughness = albedos[LOBE_COAT] > 0.3 * max3(b.glossy_albedo) ? min(roughness, sqrt(b.coat_alpha)) : roughness;
    // A weak reflection of a bright thing needs more samples than its albedo would earn it.
    vec4 weights = sqrt(max(albedos, 0.0));
    b.chances = weights / max(dot(weights, vec4(1)), 1e-20);
#if TRANSLUCENCY
    float passing = max3(b.translucent.rgb);
    b.translucent.a = sqrt(passing) / max(sqrt(passing) + dot(weights, vec4(1)), 1e-20);
    b.chances *= 1.0 - b.translucent.a;
    b.glossy_albedo += b.translucent.rgb;
    b.roughness = mix(b.roughness, 1.0, passing / max(max3(b.glossy_albedo), 1e-20));
#endif
#endif
    return b;
}

bool hasRoughLobe(Bsdf b) {
#if TRANSLUCENCY
    if (b.translucent.a > 0.0) return true;
#endif
    return b.chances != vec4(0);
}

// Whether light from this direction reaches the viewer through the surface.
bool comesThrough(Bsdf b, vec3 towards_light) {
#if TRANSLUCENCY
    if (b.translucent.a > 0.0 && dot(b.normal, towards_light) < 0.0) return true;
#endif
    return GLASS != 0 && b.chances[LOBE_GLASS] > 0.0 && dot(b.facet_normal, towards_light) < 0.0;
}

Scattering evalBsdf(Bsdf b, sampler2D table, vec3 towards_light) {
    float cosine = max(dot(b.normal, towards_light), 0.0) / PI;
    Scattering result = Scattering(cosine, vec3(0), b.chances[LOBE_COSINE] * cosine);
#if GLOSSY
    float cos_light = dot(b.facet_normal, towards_light), alpha = max(b.alpha, 1e-3);
    vec2 ggx = lookUp(table, 0.0, abs(cos_light), sqrt(b.alpha)).xy;
#if ANISOTROPY
    ggx = grainAlbedo(table, b.anisotropy, towards_light * b.grain_space, sqrt(b.alpha));
#endif
    result.diffuse *= max(1.0 - plasticReflects(b.plastic, ggx), 0.0) / b.plastic_mean;
    result.glossy = b.multiple * (max(1.0 - ggx.x - ggx.y, 0.0) * PI * cosine);

    // A thin sheet transmits the mirror image of what it would reflect.
    bool through = cos_light < 0.0;
    vec3 above = through ? reflect(towards_light, b.facet_normal) : towards_light;
    vec3 facet = normalizeOr(b.towards_viewer + above, b.facet_normal);
    float cos_facet = dot(facet, b.towards_viewer), unmasked = unmaskedShare(b.cos_view, abs(cos_light), alpha);
    float density = b.alpha > 0.0 ? 0.25 * visibleDensity(b.facet_normal, facet, b.cos_view, alpha) : 0.0;
    if (!through) {
#if ANISOTROPY
        vec2 alphas = stretchedAlphas(alpha, b.anisotropy);
        vec3 view = vec3((b.towards_viewer * b.grain_space).xy, b.cos_view);
        float own_density = b.alpha > 0.0 ? 0.25 * visibleDensity(facet * b.grain_space, view, alphas) : 0.0;
        float own_unmasked = unmaskedShare(view, towards_light * b.grain_space, alphas);
#else
        float own_density = density, own_unmasked = unmasked;
#endif
        result.glossy += mix(b.f0, vec3(b.f90), schlickWeight(cos_facet)) * (own_density * own_unmasked);
        result.pdf += b.chances[LOBE_SPECULAR] * own_density;
    }
#if TRANSLUCENCY
    float behind = max(-dot(b.normal, towards_light), 0.0) / PI;
    result.glossy += b.translucent.rgb * behind;
    result.pdf += b.translucent.a * behind;
#endif
#if GLASS
    if (through && b.solid) {  // Walter et al. 2007
        vec3 sum = b.towards_viewer + b.eta * towards_light;
        facet = normalizeOr(dot(sum, b.facet_normal) < 0.0 ? -sum : sum, b.facet_normal);
        cos_facet = dot(facet, b.towards_viewer);
        float jacobian = max(-dot(facet, towards_light), 0.0) * b.eta * b.eta / max(dot(sum, sum), 1e-12);
        density = b.alpha > 0.0 ? visibleDensity(b.facet_normal, facet, b.cos_view, alpha) * max(cos_facet, 0.0) * jacobian : 0.0;
    }
    vec3 reflectance = glassReflectance(b, saturate(cos_facet));
    float share = through ? 1.0 - max3(reflectance) : max3(reflectance);
    result.glossy += (through ? share * b.glass_tint : reflectance) * (b.glass * density * unmasked);
    result.pdf += b.chances[LOBE_GLASS] * share * density;
#endif
    vec3 half_vector = normalizeOr(b.towards_viewer + towards_light, b.normal);
#if SHEEN
    result.glossy += b.sheen * (sheenLobe(b.cos_view, PI * cosine, dot(b.normal, half_vector), b.sheen_roughness) * PI * cosine);
#endif
#if COAT
    float coat_view = max(dot(b.coat_normal, b.towards_viewer), 1e-4), coat_light = dot(b.coat_normal, towards_light);
    if (b.coat_alpha > 0.0 && coat_light > 0.0) {
        float coat_density = 0.25 * visibleDensity(b.coat_normal, half_vector, coat_view, b.coat_alpha);
        float fresnel = mix(0.04, 1.0, schlickWeight(dot(half_vector, b.towards_viewer)));
        result.glossy += b.coat * fresnel * coat_density * unmaskedShare(coat_view, coat_light, b.coat_alpha);
        result.pdf += b.chances[LOBE_COAT] * coat_density;
    }
#endif
#endif
    return result;
}

struct Bounce {
    vec3 direction;
    int lobe;  // −1 if the path ends here
    bool through;
};

Bounce sampleBsdf(Bsdf b, float pick, vec2 u) {
    Bounce bounce = Bounce(basisAround(b.normal) * sampleCosine(u), LOBE_COSINE, false);
#if TRANSLUCENCY
    if (pick < b.translucent.a) return Bounce(-bounce.direction, LOBE_TRANSLUCENT, true);
    pick -= b.translucent.a;
#endif
#if GLOSSY
    vec3 sums = b.chances.x + vec3(0, b.chances.y, b.chances.y + b.chances.z);
    bounce.lobe = pick < sums.x ? LOBE_COSINE : pick < sums.y ? LOBE_SPECULAR : pick < sums.z ? LOBE_GLASS : LOBE_COAT;
    bool coat = bounce.lobe == LOBE_COAT;
    vec3 normal = coat ? b.coat_normal : b.facet_normal;
    vec3 facet = sampleVisibleNormal(normal, b.towards_viewer, max(coat ? b.coat_alpha : b.alpha, 1e-3), u);
#if ANISOTROPY
    vec2 alphas = stretchedAlphas(max(b.alpha, 1e-3), b.anisotropy);
    if (bounce.lobe == LOBE_SPECULAR) facet = b.grain_space * sampleVisibleNormal(b.towards_viewer * b.grain_space, alphas, u);
#endif
    vec3 direction = reflect(-b.towards_viewer, facet);
#if GLASS
    float reflected = max3(glassReflectance(b, saturate(dot(facet, b.towards_viewer))));
    bounce.through = bounce.lobe == LOBE_GLASS && pick - sums.y >= reflected * b.chances[LOBE_GLASS];
    if (bounce.through) direction = b.solid ? refract(-b.towards_viewer, facet, 1.0 / b.eta) : reflect(direction, normal);
#endif
    if (bounce.lobe != LOBE_COSINE) {
        bounce.direction = normalizeOr(direction, normal);
        float height = dot(direction, normal);
        if ((bounce.through ? -height : height) <= 0.0 || (coat && b.chances[LOBE_COAT] == 0.0)) bounce.lobe = -1;
    }
#endif
    return bounce;
}

const int DELTA_MIRROR = 0, DELTA_THROUGH = 1, DELTA_COAT = 2;

struct DeltaRays {
    mat3 directions;
    mat3 weights;
    vec3 strengths;  // the largest channel of each weight
};

DeltaRays deltaRays(Bsdf b) {
    mat3 directions = mat3(reflect(-b.towards_viewer, b.facet_normal), -b.towards_viewer, reflect(-b.towards_viewer, b.coat_normal));
    mat3 weights = mat3(0);
    if (b.alpha == 0.0) {
        weights[DELTA_MIRROR] = mix(b.f0, vec3(b.f90), schlickWeight(b.cos_view));
#if GLASS
        vec3 reflectance = glassReflectance(b, b.cos_view);
        weights[DELTA_MIRROR] += b.glass * reflectance;
        weights[DELTA_THROUGH] = b.glass * (1.0 - max3(reflectance)) * b.glass_tint;
        if (b.solid) directions[DELTA_THROUGH] = normalizeOr(refract(-b.towards_viewer, b.facet_normal, 1.0 / b.eta), -b.facet_normal);
#endif
    }
#if COAT
    if (b.coat_alpha == 0.0) weights[DELTA_COAT] = vec3(b.coat * mix(0.04, 1.0, schlickWeight(dot(b.coat_normal, b.towards_viewer))));
#endif
    // Refraction scales radiance but not its importance.
    float refracted = max3(weights[DELTA_THROUGH]) * (b.solid ? b.eta * b.eta : 1.0);
    return DeltaRays(directions, weights, vec3(max3(weights[DELTA_MIRROR]), refracted, max3(weights[DELTA_COAT])));
}

// A vector with a 1 for one of three choices, picked in proportion to `strengths`.
vec3 pickOfThree(vec3 strengths, float u) {
    float x = u * (strengths.x + strengths.y + strengths.z);
    bool first = x < strengths.x || strengths.yz == vec2(0), second = x < strengths.x + strengths.y || strengths.z == 0.0;
    return first ? vec3(1, 0, 0) : second ? vec3(0, 1, 0) : vec3(0, 0, 1);
}
