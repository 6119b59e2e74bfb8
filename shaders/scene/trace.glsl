// The rays that passes cast: the traversal, with the materials' verdicts on faces that let rays through.

#include "lib/microfacet.glsl"
#include "lib/random.glsl"
#include "scene/material.glsl"
#include "scene/traversal.glsl"
#if IRIDESCENCE
#include "lib/thin_film.glsl"
#endif
#if REPEATED_QUADS
#include "scene/repeats.glsl"
#endif

// What a ray does at a face that is partly there.
const int BLEND_BY_CHANCE = 0;  // passes it at random
const int BLEND_BY_SHAPE = 1;   // passes only where its texture is mostly clear, as the layers and `cast` do
const int BLEND_DIMS = 2;       // passes and is dimmed: a shadow ray

struct Probe {
    Query query;
    int blend;
    Sampler rng;
    // A shadow ray goes straight through smooth thin glass, as light does. No path can find a point light or a sun
    // through solid glass, so for those it goes straight through that too: there are no caustics, but no black shadows.
    bool through_solids;
    vec3 transmittance;
};

// What gets through smooth glass without changing course.
vec3 straightThrough(Material m, float cosine, bool through_solids) {
    if (m.roughness >= DELTA_ROUGHNESS || (has(m, SOLID) && !through_solids)) return vec3(0);
    float reflected = max3(min(fresnelDielectric(cosine, max(m.ior, 1.002)) * m.specular * m.specular_color, 1.0));
#if IRIDESCENCE
    vec3 bare = min(fresnelDielectric(cosine, max(m.ior, 1.002)) * m.specular * m.specular_color, 1.0);
    reflected = max3(mix(bare, m.specular * filmOn(m, dielectricF0(m), cosine), filmShare(m)));
#endif
    float coat = m.clearcoat * mix(0.04, 1.0, schlickWeight(cosine));
    return m.color * (m.transmission * (1.0 - m.metallic) * (1.0 - reflected) * (1.0 - coat));
}

bool stopsRay(inout Probe probe, Hit hit, Ray ray) {
    Surface surface = surfaceAt(hit, ray);
    Material plain = loadMaterial(tables, first_material, surface.material);
    if (probe.query.filter_backs && hit.back && has(plain, HIDE_BACK)) return false;
#if FILTERED_FACES
#ifdef SHADES_WHOLE_SURFACE
    Material material = shadingAt(surface, ray.direction, 0.0, 0.0).material;
#else
    Bumps bumps;
    Material material = materialAt(surface.material, surface.vertex, vec2(0), 0.0, probe.blend == BLEND_DIMS && GLASS != 0 ? ALL_MAPS : 1, bumps);
#endif
    float coverage = coverageOf(material);
    if (probe.blend == BLEND_BY_SHAPE) return coverage > 0.0 && coverage >= 0.5 * plain.alpha;
    if (probe.blend == BLEND_BY_CHANCE) {
        Sampler own = Sampler(probe.rng.index, probe.rng.seed ^ hash(uint(surface.face) + hash(uint(hit.instance))));
        return draw(own) < coverage;
    }
    vec3 passed = vec3(0);
#if GLASS
    passed = straightThrough(material, abs(dot(surface.normal, ray.direction)), probe.through_solids);
#endif
    probe.transmittance *= mix(vec3(1), passed, coverage);
    return probe.transmittance == vec3(0);
#else
    return true;
#endif
}

Walk walkScene(Ray ray, float t_max, inout Probe probe, bool may_wait) {
    Walk walk = startWalk(ray, t_max, probe.query);
    if (!may_wait) {
        advance(walk, probe.query);
        return walk;
    }
    do {
        advance(walk, probe.query);
        if (walk.waiting) giveVerdict(walk, stopsRay(probe, walk.offer.hit, ray), probe.query);
    } while (walk.node != 0);
    return walk;
}

// The roles of the instances that light passes through. A pass may define this as a variable of its own.
#ifndef ABSENT_ROLES
#define ABSENT_ROLES 0
#endif

Query queryFor(bool any_hit, bool from_camera) {
    return Query(any_hit, false, HIDDEN_BACKS != 0 && from_camera, ABSENT_ROLES | (UNSEEN_NODES != 0 && from_camera ? ROLE_UNSEEN : 0));
}

// The camera sees a shadow catcher as a hole in the scene, which shaders/catcher fills.
Hit heldOut(Hit hit, bool from_camera) {
    if (CATCHERS != 0 && from_camera && plays(hit.instance, ROLE_CATCHER)) return NO_HIT;
    return hit;
}

// The next surface of a path.
Hit closestHit(Ray ray, Sampler rng, bool from_camera) {
    Probe probe = Probe(queryFor(false, from_camera), BLEND_BY_CHANCE, rng, false, vec3(1));
    return heldOut(walkScene(ray, FAR, probe, CUTOUTS != 0 || HIDDEN_BACKS != 0).best.hit, from_camera);
}

vec3 transmittance(Ray ray, float t_max, bool through_solids) {
    Probe probe = Probe(Query(true, true, false, ABSENT_ROLES), BLEND_DIMS, Sampler(0u, 0u), through_solids, vec3(1));
#if REPEATED_QUADS
    vec3 passed = vec3(1);
    Dimmers dimmers = dimmersAfter(uvec2(0));
    Walk walk = startWalk(ray, t_max, probe.query);
    do {
        advance(walk, probe.query);
        if (walk.waiting) {
            probe.transmittance = vec3(1);
            giveVerdict(walk, stopsRay(probe, walk.offer.hit, ray), probe.query);
            keep(dimmers, walk.offer.hit, probe.transmittance);
        }
        if (walk.node == 0 && walk.best.hit.triangle < 0 && dimmers.overflowed) {
            passed *= passedByAll(dimmers);
            dimmers = dimmersAfter(dimmers.faces[KEPT_FACES - 1]);
            walk = startWalk(ray, t_max, probe.query);
        }
    } while (walk.node != 0);
    return walk.best.hit.triangle < 0 ? passed * passedByAll(dimmers) : vec3(0);
#else
    return walkScene(ray, t_max, probe, FILTERED_FACES != 0).best.hit.triangle < 0 ? probe.transmittance : vec3(0);
#endif
}

// A ray that measures shape, and so involves no chance.
Walk measure(Ray ray, float t_max, bool any_hit, bool from_camera) {
    Probe probe = Probe(queryFor(any_hit, from_camera), BLEND_BY_SHAPE, Sampler(0u, 0u), false, vec3(1));
    return walkScene(ray, t_max, probe, CUTOUTS != 0 || probe.query.filter_backs);
}
