// Finishes the queued paths. Each adds its light to its pixel's, trains a cell of the radiance cache, or both.

#define SCATTERED_RAYS true
#define ALL_HAVE_BOUNCED true

#include "fast/gathered.glsl"
#include "fast/queued_path.glsl"
#include "lib/loop_check.glsl"
#include "lib/sequence.glsl"
#include "scene/path.glsl"

Queued loadQueued(ivec2 entry) {
    return unpackQueued(
        texelFetch(queued_rays, ivec3(entry, 0), 0), texelFetch(queued_rays, ivec3(entry, 1), 0),
        texelFetch(queued_states, ivec3(entry, 0), 0), texelFetch(queued_states, ivec3(entry, 1), 0));
}

void main() {
    if (!isListed()) return;
    Queued q = loadQueued(ownListPlace());
    Guide guide = unpackGuide(texelFetch(gbuffer, ivec3(q.pixel, GUIDE), 0));
    q.path.spread = spread;
    q.path.last_position = guide.position;
    q.path.last_normal *= guide.normal;
    Sampler rng = samplerFor(q.pixel >> int(by_tiles), sample_number, run_bits, ~seed);
    Traced traced = tracePath(q.path, q.hit, rng, false, roulette_seed);

    // Loaded again, so that nothing of it is held in registers along the way. No compiler knows that `three` is 3.
    q = loadQueued(ownListPlace() + (three - 3));
    if (q.lights) addLight(q.pixel, traced.radiance, q.diffuse, q.glossy, false, vec2(0));
#if HAS_CACHE
    if (q.trains) train(q.cell, traced.radiance, traced.shiny);
#endif
    checkLoops();
}
