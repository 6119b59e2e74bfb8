// The survey, step 1: random walks from the camera. Each counts where it met surfaces, and keeps the ray that escaped.

#define SCATTERED_RAYS true

#include "fast/openings/survey.glsl"
#include "lib/invocation.glsl"
#include "lib/loop_check.glsl"
#include "lib/sequence.glsl"
#include "scene/camera.glsl"
#include "scene/trace.glsl"

void main() {
    ivec2 walk = invocationPixel();
    if (!within(walk, extent)) return;
    Sampler rng = samplerAt(walk);
    Ray ray = cameraRay((vec2(walk) + draw2(rng)) * vec2(image_size) / vec2(extent), vec2(0));
    vec4 start = vec4(0);  // of the last bounce, and a 1 if that escaped
    int step = 0, bounces = 0;
    do {
        if (step <= STEPS) {
            Hit hit = closestHit(ray, rng, step == 0);
            start.a = float(hit.triangle < 0 && bounces > 0);
            step = hit.triangle < 0 ? STEPS + 1 : step + 1;
            if (step <= STEPS) {
                Surface surface = surfaceAt(hit, ray);
                Material material = loadMaterial(tables, first_material, surface.material);
                bool pane = GLASS != 0 && material.transmission > 0.5;
                ivec3 place = placeAlongAxes(surface.position);
                for (int axis = 0; axis < 3; axis++) atomicAdd(counts[axis * PLACES + place[axis]], 1u);
                if (!pane) ray.direction = basisAround(surface.geometric_normal) * sampleCosine(draw2(rng));
                ray.origin = departure(footingOf(surface), ray.direction, pane);
                if (!pane) start.xyz = ray.origin;
                bounces += int(!pane);
            }
        }
    } while (step <= STEPS);
    atomicAdd(counts[RAYS], uint(bounces));
    imageStore(escapes, ivec3(walk, 0), start);
    imageStore(escapes, ivec3(walk, 1), vec4(ray.direction, 0));
    checkLoops();
}
