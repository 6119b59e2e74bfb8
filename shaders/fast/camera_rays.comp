// Walks the tree for each pixel's camera ray, and writes its hit to the G-buffer.

#include "fast/camera_sample.glsl"
#include "fast/gbuffer.glsl"
#include "lib/loop_check.glsl"
#include "scene/trace.glsl"

void main() {
    ivec2 pixel = placeToTrace();
    if (!within(pixel, extent)) return;
    Sampler rng = samplerAt(pixel);
    Ray ray = sampleCameraRay(pixel, rng);
    Hit hit = closestHit(ray, Sampler(rng.index, hash(rng.seed)), true);
    imageStore(gbuffer, ivec3(pixel, HIT), packFound(Found(hit, ray.direction, 0)));
    checkLoops();
}
