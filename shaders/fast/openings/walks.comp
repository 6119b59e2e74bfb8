// The survey, step 1: random walks from the camera. Each counts where it met surfaces, and keeps the ray that escaped.
// Its last ray measures the light of the lamps on its first surface.

#define SCATTERED_RAYS true

#include "fast/openings/survey.glsl"
#include "lib/invocation.glsl"
#include "lib/loop_check.glsl"
#include "lib/sequence.glsl"
#include "scene/camera.glsl"
#include "scene/local_lights.glsl"
#include "scene/trace.glsl"

struct LampRay {
    Ray ray;
    float distance;
    float irradiance;  // if it gets through
};

LampRay towardsLamp(Surface surface, vec2 u) {
    vec3 origin = departure(footingOf(surface), surface.geometric_normal, false);
    LightSample light = EMITTERS + PUNCTUAL_LIGHTS > 0 ? sampleLocalLights(origin, surface.geometric_normal, u) : NO_LIGHT;
    return LampRay(Ray(origin, light.direction), light.distance, luminance(light.weight) * max(dot(surface.geometric_normal, light.direction), 0.0));
}

void main() {
    ivec2 walk = invocationPixel();
    if (!within(walk, extent)) return;
    Sampler rng = samplerAt(walk);
    Ray ray = cameraRay((vec2(walk) + draw2(rng)) * vec2(image_size) / vec2(extent), vec2(0));
    vec4 start = vec4(0);  // of the last bounce, and a 1 if that escaped
    int step = 0, bounces = 0;
    LampRay lamp = LampRay(ray, 0.0, 0.0);
    float lamplight = 0.0;
    do {  // one loop, so that the traversal is compiled once
        if (step <= STEPS || lamp.irradiance > 0.0) {
            Hit hit = closestHit(step <= STEPS ? ray : lamp.ray, rng, step == 0);
            if (step > STEPS) {
                lamplight = hit.triangle < 0 || hit.t > 0.99 * lamp.distance ? lamp.irradiance : 0.0;
                lamp.irradiance = 0.0;
            } else {
                start.a = float(hit.triangle < 0 && bounces > 0);
                step = hit.triangle < 0 ? STEPS + 1 : step + 1;
            }
            if (step <= STEPS) {
                Surface surface = surfaceAt(hit, ray);
                Material material = loadMaterial(tables, first_material, surface.material);
                bool pane = GLASS != 0 && material.transmission > 0.5;
                ivec3 place = placeAlongAxes(surface.position);
                for (int axis = 0; axis < 3; axis++) atomicAdd(counts[axis * PLACES + place[axis]], 1u);
                if (!pane) ray.direction = basisAround(surface.geometric_normal) * sampleCosine(draw2(rng));
                ray.origin = departure(footingOf(surface), ray.direction, pane);
                if (!pane) start.xyz = ray.origin;
                if (!pane && bounces == 0) lamp = towardsLamp(surface, draw2(rng));
                bounces += int(!pane);
            }
        }
    } while (step <= STEPS || lamp.irradiance > 0.0);
    atomicAdd(counts[RAYS], uint(bounces));
    atomicAdd(counts[ESCAPES], uint(start.a));
    imageStore(escapes, ivec3(walk, 0), start);
    imageStore(escapes, ivec3(walk, 1), vec4(ray.direction, lamplight));
    checkLoops();
}
