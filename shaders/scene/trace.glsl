// The rays that passes cast: the traversal, with the materials' verdicts on faces that let rays through.

#include "scene/material.glsl"
#include "scene/traversal.glsl"

Walk walkScene(Ray ray, float t_max, Query query) {
    Walk walk = startWalk(ray, t_max);
    if (!query.filter_backs) {
        advance(walk, query);
        return walk;
    }
    do {
        advance(walk, query);
        if (walk.waiting) {
            Material material = loadMaterial(tables, first_material, surfaceAt(walk.offer.hit, ray).material);
            giveVerdict(walk, !has(material, HIDE_BACK), query);
        }
    } while (walk.node != 0);
    return walk;
}

Hit closestHit(Ray ray) { return walkScene(ray, FAR, Query(false, false)).best.hit; }

bool occluded(Ray ray, float t_max) { return walkScene(ray, t_max, Query(true, false)).best.hit.triangle >= 0; }

Walk walkFromCamera(Ray ray) { return walkScene(ray, FAR, Query(false, HIDDEN_BACKS != 0)); }
