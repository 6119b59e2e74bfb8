// Shadow catchers, step 1: differential rendering (Debevec 1998). A path leaves the catcher twice with the same random
// numbers, once in the whole scene and once with the subjects taken away. Where it meets none, the two are equal to the
// bit, so an empty floor has no noise. The camera ray passes through all else, since the picture will cover that.

#define SCATTERED_RAYS true
int absent_roles;
#define ABSENT_ROLES absent_roles

#include "catcher/sums.glsl"
#include "lib/invocation.glsl"
#include "lib/loop_check.glsl"
#include "lib/sequence.glsl"
#include "scene/camera.glsl"
#include "scene/path.glsl"

void addToMean(ivec2 pixel, int plane, vec4 value) {
    vec4 before = sample_number == 0u ? value : imageLoad(means, ivec3(pixel, plane));
    imageStore(means, ivec3(pixel, plane), before + (value - before) / float(sample_number + 1u));
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Sampler rng = samplerAt(pixel);
    vec2 jitter = draw2(rng);
    Ray ray = cameraRay(vec2(pixel) + jitter, sampleDisc(draw2(rng)));
    absent_roles = ROLE_SUBJECT | ROLE_LAMP | ROLE_UNSEEN;
    Hit hit = measure(ray, FAR, false, true).best.hit;
    bool met = hit.triangle >= 0;
    addToMean(pixel, PLACE, met ? vec4(surfaceAt(hit, ray).normal, hit.t) : vec4(0));
    addToMean(pixel, BEHIND, vec4(environmentRadiance(ray.direction) * environment_gain, 0));

    vec3 whole = vec3(0), bare = vec3(0);
    int turn = met ? 0 : 2;
    do {
        if (turn < 2) {
            absent_roles = turn++ * ROLE_SUBJECT;
            whole = bare;
            bare = tame(tracePath(pathAlong(ray, 0.0, 0.0), hit, rng, false, 0u).radiance);
        }
    } while (turn < 2);
    float w = luminance(whole), b = luminance(bare);
    addToMean(pixel, WHOLE, vec4(whole, met));
    addToMean(pixel, BARE, vec4(bare, 0));
    addToMean(pixel, PRODUCTS, vec4(w * w, w * b, b * b, 0));
    checkLoops();
}
