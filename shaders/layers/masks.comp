// Whole-object masks. A work group tests one tile of pixels against one instance, alone in the scene.

#include "layers/found.glsl"
#include "lib/invocation.glsl"
#include "lib/loop_check.glsl"
#include "scene/camera.glsl"
#include "scene/trace.glsl"

bool meets(Ray ray, int instance) {
    Query query = queryFor(true, true);
    Probe probe = Probe(query, BLEND_BY_SHAPE, Sampler(0u, 0u), false, vec3(1));
    Walk walk = startWalk(ray, FAR, query);
    enter(walk, entryOf(loadRecord(first_entry + instance)), instance, query);
#if CUTOUTS || HIDDEN_BACKS
    do {
        advance(walk, query);
        if (walk.waiting) giveVerdict(walk, stopsRay(probe, walk.offer.hit, ray), query);
    } while (walk.node != 0);
#else
    advance(walk, query);
#endif
    return walk.best.hit.triangle >= 0;
}

void main() {
    // The instance; the tile's column and row, in 16 bits each; its place among the masks; and the object's id.
    ivec4 task = ivec4(fetch(tasks, tileOfGroup()));
    ivec2 own = pixelInTile(), pixel = 8 * ivec2(bitfieldExtract(task.y, 0, 16), task.y >> 16) + own;
    // What shows of an object is known already.
    bool shows = within(pixel, image_size) && wordAt(clamp(pixel, ivec2(0), image_size - 1), instance_word) == task.w;
    if (shows) return;
    if (meets(cameraRay(vec2(pixel) + 0.5, vec2(0)), task.x)) {
        atomicOr(bits[2 * task.z + (own.y >> 2)], 1u << (8 * (own.y & 3) + own.x));
    }
    checkLoops();
}
