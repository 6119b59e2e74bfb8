// The light that reaches a surface straight from its sources: one shadow ray to each kind that the scene has.

#include "lib/bsdf.glsl"
#include "lib/gleam.glsl"
#include "scene/lamps.glsl"
#include "scene/sky.glsl"
#include "scene/trace.glsl"

#define LAMPS (EMITTERS + BULBS > 0)
// Whether a ray can find light that shadow rays cannot: in a mirror, through glass, or on a surface that no table lists.
#define HIDDEN_LIGHT (SHARP + GLASS + UNLIT_MATERIALS + USER_FILE > 0)
#if ENVIRONMENT && !SAMPLED_ENVIRONMENT && !HIDDEN_LIGHT && !defined(FIRST_HITS_ONLY)
#define SKY_BY_SHADOW_RAY 1
#else
#define SKY_BY_SHADOW_RAY 0
#endif
#define LIGHT_KINDS ((EMITTERS | BULBS) + SUNS + SAMPLED_ENVIRONMENT + SKY_BY_SHADOW_RAY)

uniform sampler2D albedo_table;
uniform int lamp_candidates;
uniform bool lamps_are_sharp;
uniform bool suns_are_sharp;

struct Direct {
    vec3 diffuse;  // to be multiplied by the diffuse albedo
    vec3 glossy;
    vec3 sharp;  // light with no noise to filter, complete
    Gleam gleam;
};

const Direct NO_DIRECT_LIGHT = Direct(vec3(0), vec3(0), vec3(0), NO_GLEAM);

// A light sample that counts if its shadow ray gets through.
struct Pending {
    vec3 direction;
    float distance;
    Direct light;
    bool punctual;
    bool live;
};

const Pending NOTHING_PENDING = Pending(vec3(0, 0, 1), 0.0, NO_DIRECT_LIGHT, false, false);

// The normal by which lamps are picked. Rough glass takes light from both sides.
vec3 receivingNormal(Bsdf bsdf) { return GLASS != 0 && bsdf.chances[LOBE_GLASS] > 0.0 ? vec3(0) : bsdf.normal; }

// The image of a bulb or a sun in the sharp lobes, for each unit of the sample's weight.
vec3 mirroredDisc(Bsdf bsdf, vec4 disc) {
    SharpRays rays = sharpRays(bsdf);
    vec3 mirror = rays.directions[SHARP_MIRROR] - disc.xyz, coat = rays.directions[SHARP_COAT] - disc.xyz;
    vec2 inside = vec2(lessThan(0.5 * vec2(dot(mirror, mirror), dot(coat, coat)), disc.ww));
    return (inside.x * rays.weights[SHARP_MIRROR] + inside.y * rays.weights[SHARP_COAT]) / (2.0 * PI * max(disc.w, 1e-12));
}

// `weighed` says that a scattered ray will look for this light too, and `seen` that the camera sees this point sharply.
Pending pendingLight(Bsdf bsdf, LightSample source, bool sharp, bool weighed, bool seen) {
    Scattering scattering = evalBsdf(bsdf, albedo_table, source.direction);
    vec3 weight = source.weight * (weighed && source.pdf > 0.0 ? misWeight(source.pdf, scattering.pdf) : 1.0);
    Gleam gleam = Gleam(sharp ? SHARP_GLEAM : GLOSSY_GLEAM, source.direction, luminance(weight * scattering.glossy));
    Direct light = Direct(weight * scattering.diffuse, weight * scattering.glossy, vec3(0), gleam);
    if (sharp) light = Direct(vec3(0), vec3(0), light.diffuse * bsdf.diffuse_albedo + light.glossy, gleam);
#if SHARP
    vec3 image = seen ? weight * mirroredDisc(bsdf, source.disc) : vec3(0);
    light.sharp += image;
    if (max3(image) > 0.0) light.gleam = Gleam(MIRRORED_GLEAM, source.direction, luminance(image));
#endif
    bool live = max3(light.diffuse + light.glossy + light.sharp) > 0.0;
    return Pending(source.direction, source.distance, light, source.pdf == 0.0, live);
}

void scale(inout Direct light, float factor) {
    light = Direct(light.diffuse * factor, light.glossy * factor, light.sharp * factor, light.gleam);
    light.gleam.amount *= factor;
}

void add(inout Direct sum, Direct light, vec3 weight) {
    light.gleam.amount *= luminance(weight);
    if (light.gleam.amount > sum.gleam.amount) sum.gleam = light.gleam;
    sum = Direct(sum.diffuse + weight * light.diffuse, sum.glossy + weight * light.glossy, sum.sharp + weight * light.sharp, sum.gleam);
}

#if LAMPS
// A reservoir keeps one of several lamps' samples, by the light that each would give if nothing shadowed it
// (Talbot, Cline and Egbert 2005). So the one shadow ray goes where it matters most.
Pending resampledLamp(Surface surface, Bsdf bsdf, bool weighed, bool seen, inout Sampler rng) {
    vec2 u = draw2(rng);
#if defined(FIRST_HITS_ONLY) && GLOSSY
    Pending kept = NOTHING_PENDING;
    float pick = draw(rng), total = 0.0, kept_weight = 1.0, share = 1.0 / float(lamp_candidates);
    int tried = 0;
    do {
        if (tried < lamp_candidates) {
            vec2 own = vec2(min((u.x + float(tried)) * share, 0.99999994), fract(u.y + 0.618034 * float(tried)));
            Pending candidate = pendingLight(bsdf, sampleLamps(clearPoint(surface), receivingNormal(bsdf), own), lamps_are_sharp, weighed, seen);
            float weight = max3(candidate.light.diffuse * (bsdf.diffuse_albedo + 1e-3) + candidate.light.glossy + candidate.light.sharp);
            if (keeps(weight, total, pick)) {
                kept = candidate;
                kept_weight = weight;
            }
            tried++;
        }
    } while (tried < lamp_candidates);
    scale(kept.light, share * total / kept_weight);
    return kept;
#else
    return pendingLight(bsdf, sampleLamps(clearPoint(surface), receivingNormal(bsdf), u), lamps_are_sharp, weighed, seen);
#endif
}
#endif

// The environment, found by the material's own sampling. It is the last ray of a path, which needs no closest hit.
Pending skyAlongBounce(Bsdf bsdf, Sampler rng) {
    float pick = GLOSSY != 0 ? draw(rng) : 0.0;
    Bounce bounce = sampleBsdf(bsdf, pick, draw2(rng));
    Scattering scattering = evalBsdf(bsdf, albedo_table, bounce.direction);
    vec3 weight = environmentRadiance(bounce.direction) / max(scattering.pdf, 1e-20);
    Direct light = Direct(weight * scattering.diffuse, weight * scattering.glossy, vec3(0), NO_GLEAM);
    return Pending(bounce.direction, FAR, light, false, bounce.lobe >= 0 && scattering.pdf > 0.0);
}

Direct directLight(Surface surface, Bsdf bsdf, bool weighed, bool seen, inout Sampler rng) {
    Direct total = NO_DIRECT_LIGHT;
    Pending lamp = NOTHING_PENDING, sun = lamp, sky = lamp;
#if LAMPS
    lamp = resampledLamp(surface, bsdf, weighed, seen, rng);
#endif
#if SUNS
    float sun_pick = draw(rng);
    sun = pendingLight(bsdf, sampleSuns(sun_pick, draw2(rng)), suns_are_sharp, false, seen);
#endif
#if SAMPLED_ENVIRONMENT
    sky = pendingLight(bsdf, sampleEnvironment(draw2(rng)), false, weighed, false);
#elif SKY_BY_SHADOW_RAY
    sky = skyAlongBounce(bsdf, rng);
    sky.live = sky.live && !weighed;
#endif

#if LIGHT_KINDS > 0
    // One loop, so that the traversal is compiled once.
    do {
        Pending next = sky;
        if (sun.live) next = sun;
        if (lamp.live) next = lamp;
        sky.live = sky.live && (sun.live || lamp.live);
        sun.live = sun.live && lamp.live;
        lamp.live = false;
        if (next.live) {
            bool through = GLASS != 0 && bsdf.chances[LOBE_GLASS] > 0.0 && dot(bsdf.facet_normal, next.direction) < 0.0;
            vec3 origin = departure(surface, next.direction, through);
            // The ray is aimed afresh, since its origin may have been lifted.
            vec3 span = next.distance < FAR ? clearPoint(surface) - origin + next.distance * next.direction : next.direction;
            float reach = length(span);
            vec3 passed = reach > 0.0 && next.distance > 0.0
                ? transmittance(Ray(origin, span / reach), next.distance < FAR ? reach : FAR, next.punctual)
                : vec3(1);
            add(total, next.light, passed);
        }
    } while (LIGHT_KINDS > 1 && (sun.live || sky.live));
#endif
    return total;
}
