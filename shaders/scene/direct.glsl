// The light that reaches a surface straight from its sources: one shadow ray to each kind of light that the scene has.
//
// The order of the steps keeps a GPU's registers few. A local light is picked before the BSDF is built, and the shadow
// rays are traced after the BSDF's last use, so that no two of those three are ever held at once.

#include "scene/local_lights.glsl"
#include "scene/sky.glsl"
#include "scene/trace.glsl"
#include "scene/vertex.glsl"

#define LOCAL_LIGHTS (EMITTERS | PUNCTUAL_LIGHTS)

// A light sample, which counts if its ray gets through.
struct ShadowRay {
    vec3 direction;
    float distance;
    vec3 diffuse;     // to be multiplied by the diffuse albedo
    vec3 rest;        // the glossy lobes' light; or if `unfiltered`, all that is not in `diffuse`
    bool unfiltered;  // it has no noise, as a hard light has none, or is a light's own image in a mirror
    bool punctual;
    bool through;     // it leaves on the far side of the surface
    bool live;
};

const ShadowRay NO_SHADOW_RAY = ShadowRay(vec3(0, 0, 1), 0.0, vec3(0), vec3(0), true, false, false, false);

struct ShadowRays {
    ShadowRay local, sun, sky;
};

struct Direct {
    vec3 diffuse;
    vec3 glossy;
    vec3 unfiltered;
};

// The image of a punctual light's ball or of a sun's disc in the delta lobes, for each unit of the sample's weight.
vec3 mirroredDisc(Bsdf bsdf, vec4 disc) {
    DeltaRays rays = deltaRays(bsdf);
    vec3 mirror = rays.directions[DELTA_MIRROR] - disc.xyz, coat = rays.directions[DELTA_COAT] - disc.xyz;
    vec2 inside = vec2(lessThan(0.5 * vec2(dot(mirror, mirror), dot(coat, coat)), disc.ww));
    return (inside.x * rays.weights[DELTA_MIRROR] + inside.y * rays.weights[DELTA_COAT]) / (2.0 * PI * max(disc.w, 1e-12));
}

// `hard` puts all the light in `rest`. `weighed` says that a secondary ray will look for this light too, and `seen` that
// no rough bounce lies between this point and the camera.
ShadowRay shadowRayTo(LightSample source, Bsdf bsdf, bool hard, bool weighed, bool seen) {
    Scattering scattering = evalBsdf(bsdf, albedo_table, source.direction);
    vec3 weight = source.weight * (weighed && source.pdf > 0.0 ? misWeight(source.pdf, scattering.pdf) : 1.0);
    vec3 image = DELTA_LOBES != 0 && seen ? mirroredDisc(bsdf, source.disc) : vec3(0);
    vec3 diffuse = hard ? vec3(0) : weight * scattering.diffuse;
    vec3 rest = weight * (scattering.glossy + image + (hard ? scattering.diffuse * bsdf.diffuse_albedo : vec3(0)));
    bool through = comesThrough(bsdf, source.direction);
    bool unfiltered = hard || max3(image) > 0.0;
    return ShadowRay(source.direction, source.distance, diffuse, rest, unfiltered, source.pdf == 0.0, through, max3(diffuse + rest) > 0.0);
}

LightSample sampleLocalLight(Vertex vertex, inout Sampler rng) {
#if LOCAL_LIGHTS
    return sampleLocalLights(clearPoint(vertex.footing), vertex.receiving_normal, draw2(rng));
#else
    return NO_LIGHT;
#endif
}

// With `split`, lights that have noise keep their diffuse and glossy parts apart, for the filter.
ShadowRays shadowRaysFrom(vec3 point, Bsdf bsdf, LightSample local, bool split, bool weighed, bool seen, inout Sampler rng) {
    ShadowRays rays = ShadowRays(NO_SHADOW_RAY, NO_SHADOW_RAY, NO_SHADOW_RAY);
#if LOCAL_LIGHTS
    rays.local = shadowRayTo(local, bsdf, !split || local_light_is_hard, weighed, seen);
#endif
#if SUNS
    float pick = draw(rng);
    rays.sun = shadowRayTo(sampleSuns(pick, draw2(rng)), bsdf, !split || sun_is_hard, false, seen);
#endif
#if SKY_RAYS
    rays.sky = shadowRayTo(sampleSky(point, draw2(rng)), bsdf, !split, weighed, false);
#endif
    return rays;
}

vec3 transmittanceOf(ShadowRay ray, Footing footing) {
    // The ray is aimed afresh, since its origin may have been lifted.
    vec3 origin = departure(footing, ray.direction, ray.through);
    vec3 span = ray.distance < FAR ? clearPoint(footing) - origin + ray.distance * ray.direction : ray.direction;
    float reach = length(span);
    bool has_way = reach > 0.0 && ray.distance > 0.0;
    return has_way ? transmittance(Ray(origin, span / reach), ray.distance < FAR ? reach : FAR, ray.punctual) : vec3(1);
}

// Adds the light that gets through to `sum`. `kinds` is the constant number of rays that can be live.
void traceShadowRays(ShadowRays rays, int kinds, Footing footing, inout Direct sum) {
    if (kinds == 0) return;
    do {  // one loop, so that the traversal is compiled once
        ShadowRay next = rays.sky;
        if (rays.sun.live) next = rays.sun;
        if (rays.local.live) next = rays.local;
        rays.sky.live = rays.sky.live && (rays.sun.live || rays.local.live);
        rays.sun.live = rays.sun.live && rays.local.live;
        rays.local.live = false;
        if (next.live) {
            vec3 passed = transmittanceOf(next, footing);
            sum.diffuse += passed * next.diffuse;
            sum.glossy += next.unfiltered ? vec3(0) : passed * next.rest;
            sum.unfiltered += next.unfiltered ? passed * next.rest : vec3(0);
        }
    } while (kinds > 1 && (rays.sun.live || rays.sky.live));
}

void scale(inout ShadowRay ray, vec3 weight) {
    ray.rest *= weight;
    ray.live = ray.live && max3(ray.diffuse + ray.rest) > 0.0;
}
