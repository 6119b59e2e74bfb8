// Reference mode: adds one unbiased path for each pixel to the mean. Alpha is the share that met a surface.
// With COVERAGE_ONLY it finds only that share, and shades nothing.

#define SCATTERED_RAYS true

#include "scene/camera.glsl"
#include "scene/cells.glsl"
#include "lib/sequence.glsl"
#include "lib/loop_check.glsl"
#include "scene/path.glsl"

void main() {
    ivec2 pixel = placeToTrace();
    if (!within(pixel, extent)) return;
    uint number = uint(earlierRounds(pixel));
    Sampler rng = samplerFor(pixel, number, run_bits, seed);
    vec2 jitter = draw2(rng);
    Ray ray = cameraRay(vec2(pixel) + jitter, sampleDisc(draw2(rng)));
#if COVERAGE_ONLY
    vec4 value = vec4(0, 0, 0, closestHit(ray, rng, true).triangle >= 0);
#else
    Traced traced = tracePath(pathAlong(ray, 0.0, 0.0), NO_HIT, rng, true, 0u);
    vec4 value = vec4(traced.radiance, traced.met);
#endif
    vec4 before = number == 0u ? value : imageLoad(mean, pixel);
    imageStore(mean, pixel, before + (value - before) / float(number + 1u));
    checkLoops();
}
