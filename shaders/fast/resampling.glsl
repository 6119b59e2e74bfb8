// Resampled importance sampling of local lights (Talbot, Cline and Egbert 2005). The light tree knows nothing of
// highlights, so a reservoir keeps one of several picks, by the light that each would give if nothing shadowed it.

#include "scene/direct.glsl"

// A stand-in for the BSDF, which is far cheaper to hold and to evaluate: one diffuse and one GGX lobe, and a coat.
struct Target {
    vec3 towards_viewer;
    vec2 albedos;   // diffuse and specular
    float alpha;
    float least;    // for the lobes that it leaves out, so that every light can be kept
};

Target targetAt(Vertex vertex, vec3 towards_viewer) {
    Material m = vertex.shading.material;
    float color = max3(m.color), edge = schlickWeight(dot(vertex.shading.normal, towards_viewer)) * (1.0 - m.roughness);
    float specular = mix(mix(0.04 * m.specular, color, m.metallic), max(m.specular, m.metallic), edge);
    float diffuse = color * (1.0 - m.metallic) + (SHEEN != 0 ? max3(m.sheen_color) : 0.0);
    float least = vertex.receiving_normal == vec3(0) ? 0.3 : 0.003 * (diffuse + specular) + 1e-5;
    return Target(towards_viewer, vec2(diffuse * (GLASS != 0 ? 1.0 - m.transmission : 1.0), specular), alphaOf(m.roughness, 0.0), least);
}

// A delta lobe shows only a light that has a disc, over about that disc's width.
float lobeTowards(LightSample light, vec3 normal, vec3 towards_viewer, float alpha) {
    float width = alpha > 0.0 ? alpha : sqrt(0.5 * light.disc.w), cos_view = max(dot(normal, towards_viewer), 1e-2);
    return width > 0.0 ? 0.25 * visibleDensity(normal, normalizeOr(towards_viewer + light.direction, normal), cos_view, max(width, 1e-4)) : 0.0;
}

float expectedLight(LightSample light, Target target, Vertex vertex, bool weighed) {
    Shading s = vertex.shading;
    float cosine = max(dot(s.normal, light.direction), 0.0);
    vec2 lobes = vec2(cosine / PI, lobeTowards(light, s.normal, target.towards_viewer, target.alpha) * saturate(8.0 * cosine));
    float value = dot(target.albedos, lobes);
#if COAT
    value += 0.05 * s.material.clearcoat * lobeTowards(light, s.coat_normal, target.towards_viewer, alphaOf(s.material.clearcoat_roughness, 0.0));
#endif
    vec2 chances = sqrt(target.albedos) + 1e-9;
    float share = weighed && light.pdf > 0.0 ? misWeight(light.pdf, dot(chances, lobes) / (chances.x + chances.y)) : 1.0;
    return max3(light.weight) * (value * share + target.least);
}

LightSample resampleLocalLight(Vertex vertex, vec3 towards_viewer, bool weighed, inout Sampler rng) {
#if GLOSSY && LOCAL_LIGHTS
    Target target = targetAt(vertex, towards_viewer);
    LightSample kept = NO_LIGHT;
    vec2 u = draw2(rng);
    float pick = draw(rng), total = 0.0, share = 1.0 / float(light_candidates);
    int tried = 0;
    do {
        if (tried < light_candidates) {
            vec2 own = vec2(min((u.x + float(tried)) * share, 0.99999994), fract(u.y + 0.618034 * float(tried)));
            LightSample candidate = sampleLocalLights(clearPoint(vertex.footing), vertex.receiving_normal, own);
            float weight = expectedLight(candidate, target, vertex, weighed);
            candidate.weight /= weight;
            if (keeps(weight, total, pick)) kept = candidate;
            tried++;
        }
    } while (tried < light_candidates);
    kept.weight *= share * total;
    return kept;
#else
    return sampleLocalLight(vertex, rng);
#endif
}
