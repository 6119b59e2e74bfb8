// Light along paths: the estimator that fast and reference mode share.

#include "scene/direct.glsl"

// Whether a ray can find light that shadow rays cannot: in a mirror, through glass or a leaf, or on a surface that no table lists.
#define HIDDEN_LIGHT (DELTA_LOBES + GLASS + TRANSLUCENCY + UNLIT_MATERIALS + USER_FILE > 0)
// If not, and no table samples the environment, a path's last ray only looks for the sky, and needs no closest hit.
#if ENVIRONMENT && !SAMPLED_ENVIRONMENT && !HIDDEN_LIGHT
#define SKY_BY_SHADOW_RAY 1
#else
#define SKY_BY_SHADOW_RAY 0
#endif

#ifndef ALL_HAVE_BOUNCED  // a pass with no camera rays saves registers by saying so
#define ALL_HAVE_BOUNCED false
#endif

const int FIRST_ROULETTE = 3;

float gainAfter(int rough_bounces) { return rough_bounces <= 1 ? light_gains.x : light_gains.y; }

// After the last bounce a ray can only find sources. That ray is saved if shadow rays do well alone.
bool tracesSecondaryRay(int rough_bounces) {
    bool has_sky = ENVIRONMENT != 0 && environment_scale != vec3(0);
    bool finds_more = (has_sky && (SKY_BY_SHADOW_RAY == 0 || rough_bounces == 0)) || UNLIT_MATERIALS != 0 || USER_FILE != 0;
    bool finds_emitters = EMITTERS != 0 && emitter_count > 0 && (rough_bounces == 0 || (REFERENCE != 0 && GLOSSY != 0) || !emitters_are_small);
    return rough_bounces < bounces || finds_more || finds_emitters;
}

vec3 emittedTowards(Path path, Vertex vertex) {
    vec3 radiance = emissionOf(vertex.shading.material, vertex.back);
#if EMITTERS
    int emitter = path.pdf > 0.0 ? vertex.emitter : -1;
    float light_pdf = emitterPdf(emitter, vertex.footing.position, path.last_position, path.last_normal);
    if (emitter >= 0) radiance *= misWeight(path.pdf, light_pdf);
#endif
    return path.throughput * radiance * gainAfter(path.rough_bounces);
}

vec3 escapedLight(Path path) {
    bool shows = ALL_HAVE_BOUNCED || shows_environment || path.rough_bounces + path.delta_bounces > 0;
    vec3 radiance = shows ? environmentRadiance(path.ray.direction) : vec3(0);
#if SKY_RAYS
    if (path.pdf > 0.0) radiance *= misWeight(path.pdf, skyPdf(path.last_position, path.ray.direction));
#endif
    return path.throughput * radiance * gainAfter(path.rough_bounces);
}

Hit nextHit(Path path, Sampler rng, bool from_camera) { return closestHit(path.ray, Sampler(rng.index, hash(rng.seed)), from_camera); }

struct Traced {
    vec3 radiance;  // that comes back along the path's ray, times its throughput
    bool met;       // whether that ray met a surface
    bool shiny;     // whether that surface looks very different from other directions
};

bool isShiny(Bsdf bsdf) {
    float delta = DELTA_LOBES != 0 ? dot(deltaRays(bsdf).strengths, vec3(1)) : 0.0;
    return delta + (bsdf.roughness < 0.7 ? max3(bsdf.glossy_albedo) : 0.0) > max(0.5, max3(bsdf.diffuse_albedo));
}

// Adds the light of one vertex, and sends the path on from it.
void visit(inout Path path, Hit hit, inout Sampler rng, inout Traced traced) {
    Vertex vertex = arrive(path, hit, DISPERSION != 0 ? draw(rng) : 0.0);
    traced.radiance += emittedTowards(path, vertex);
    int depth = path.rough_bounces;
    bool lit = depth <= bounces, goes_on = tracesSecondaryRay(depth);
    LightSample local = NO_LIGHT;
    if (lit) local = sampleLocalLight(vertex, rng);

    Bsdf bsdf = bsdfAt(vertex, path);
    if (GLOSSY != 0 && !traced.met) traced.shiny = isShiny(bsdf);
    traced.met = true;
    ShadowRays rays = shadowRaysFrom(clearPoint(vertex.footing), bsdf, local, false, goes_on, depth == 0, rng);
    vec3 weight = lit ? path.throughput * gainAfter(depth + 1) : vec3(0);
    scale(rays.local, weight);
    scale(rays.sun, weight);
    scale(rays.sky, weight);

    scatter(path, vertex, bsdf, rng);
    if (path.rough_bounces > depth && !goes_on) {
        vec3 sky = path.throughput * environmentRadiance(path.ray.direction) * gainAfter(path.rough_bounces);
        if (SKY_BY_SHADOW_RAY != 0 && !isIndoors(path.last_position)) rays.sky = ShadowRay(path.ray.direction, FAR, vec3(0), sky, true, false, false, path.alive);
        path.alive = false;
    }
    float survival = min((depth < FIRST_ROULETTE ? 1e9 : 2.0) * max3(path.throughput), 1.0);
    path.alive = path.alive && draw(rng) < survival;
    path.throughput /= max(survival, 1e-9);

    Direct sum = Direct(vec3(0), vec3(0), traced.radiance);
    traceShadowRays(rays, LOCAL_LIGHTS + SUNS + (SKY_RAYS | SKY_BY_SHADOW_RAY), vertex.footing, sum);
    traced.radiance = sum.unfiltered;
    // Worked out again, so that no registers hold it while the shadow rays are traced.
    path.ray.origin = departure(vertex.footing, path.ray.direction, path.through);
}

// `hit` is that of the path's ray if the caller knows it, and otherwise NO_HIT. If `roulette_seed` is not 0, half of the
// paths end at each bounce after the first.
Traced tracePath(Path path, Hit hit, Sampler rng, bool from_camera, uint roulette_seed) {
    Traced traced = Traced(vec3(0), false, false);
    do {
        if (path.alive) {
            if (hit.triangle < 0) hit = nextHit(path, rng, from_camera);
            rng.seed = hash(rng.seed);
            from_camera = false;
            path.alive = hit.triangle >= 0;
            bool is_later = path.rough_bounces > 0;
            if (path.alive) {
                visit(path, hit, rng, traced);
            } else {
                traced.radiance += escapedLight(path);
            }
            hit = NO_HIT;
#if SOFTWARE
            // A lane that ends early saves a CPU nothing, so the eight of a batch share this roulette.
            if (roulette_seed != 0u && is_later) {
                roulette_seed = hash(roulette_seed + gl_GlobalInvocationID.x / 8u);
                path.alive = path.alive && roulette_seed < 0x80000000u;
                path.throughput *= 2.0;
            }
#endif
        }
    } while (path.alive);
    traced.radiance = finite(traced.radiance);
    return traced;
}
