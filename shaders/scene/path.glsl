// Light along paths: the estimator that both modes share.

#include "lib/random.glsl"
#include "scene/lamps.glsl"
#include "scene/sky.glsl"
#include "scene/trace.glsl"

#define LAMPS (EMITTERS != 0 || BULBS != 0)

uniform int bounces;
uniform bool lamps_are_sharp;
uniform bool suns_are_sharp;

const int FIRST_ROULETTE = 3;

// With no environment to find, the ray after the last bounce only serves to weigh emitters: light sampling does alone.
bool tracesOnward(int bounce) { return bounce < bounces || ENVIRONMENT != 0 || (EMITTERS != 0 && (bounce == 0 || REFERENCE != 0)); }

// What a white Lambert surface reflects of one light sample.
vec3 reflected(Surface surface, LightSample light, bool weighed) {
    float cosine = dot(surface.normal, light.direction);
    bool lit = cosine > 0.0 && dot(surface.geometric_normal, light.direction) > 0.0 && max3(light.weight) > 0.0;
    if (!lit || occluded(Ray(departure(surface, light.direction), light.direction), light.distance)) return vec3(0);
    return light.weight * (cosine / PI * (weighed && light.pdf > 0.0 ? misWeight(light.pdf, cosine / PI) : 1.0));
}

// One shadow ray to a lamp and one to a sun. `sharp` takes the light that has no noise to filter.
void directLight(Surface surface, int bounce, inout Sampler rng, out vec3 noisy, out vec3 sharp) {
    noisy = sharp = vec3(0);
#if LAMPS
    {
        float pick = draw(rng);
        LightSample light = sampleLamps(departure(surface, surface.geometric_normal), surface.normal, pick, draw2(rng));
        vec3 radiance = reflected(surface, light, tracesOnward(bounce));
        if (lamps_are_sharp) sharp += radiance;
        else noisy += radiance;
    }
#endif
#if SUNS
    {
        float pick = draw(rng);
        vec3 radiance = reflected(surface, sampleSuns(pick, draw2(rng)), false);
        if (suns_are_sharp) sharp += radiance;
        else noisy += radiance;
    }
#endif
}

// What a white Lambert surface reflects of all the light that `directLight` leaves out.
// Cones widen by `spread` for each unit of length.
vec3 indirectLight(Surface surface, float spread, inout Sampler rng) {
    vec3 radiance = vec3(0), throughput = vec3(1);
    int bounce = 0;
    bool alive = tracesOnward(0);
    do {
        if (alive) {
            vec3 local = sampleCosine(draw2(rng)), direction = basisAround(surface.normal) * local;
            Ray ray = Ray(departure(surface, direction), direction);
            vec3 last_normal = surface.normal;
            alive = dot(direction, surface.geometric_normal) > 0.0;
            if (alive) {
                Hit hit = closestHit(ray);
                alive = hit.triangle >= 0;
                if (!alive) radiance += throughput * environmentRadiance(direction);
                else {
                    surface = surfaceAt(hit, ray);
                    Material material = materialAt(surface, direction, spread * hit.t, 0.0);
#if EMITTERS
                    float light_pdf = lampPdf(surface.emitter, surface.position, ray.origin, last_normal);
                    radiance += throughput * emissionOf(material, hit.back) * misWeight(local.z / PI, light_pdf);
#endif
                    throughput *= material.color;
                    alive = ++bounce <= bounces;
                }
            }
        }
        if (alive) {
            vec3 noisy, sharp;
            directLight(surface, bounce, rng, noisy, sharp);
            radiance += throughput * (noisy + sharp);
            float survival = bounce < FIRST_ROULETTE ? 1.0 : min(2.0 * max3(throughput), 1.0);
            alive = tracesOnward(bounce) && draw(rng) < survival;
            throughput /= max(survival, 1e-9);
        }
    } while (alive);
    return radiance;
}
