// The layers other than colour and alpha, from one ray through each pixel's centre.

#include "frame/camera.glsl"
#include "frame/findings.glsl"
#include "frame/invocation.glsl"
#include "frame/motion.glsl"
#include "frame/status.glsl"

layout(rgba32f) uniform writeonly image2D found_motion;
layout(rg32f) uniform writeonly image2D found_range;  // depth and distance

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    float cosine;
    Ray ray = cameraRay(vec2(pixel) + 0.5, vec2(0), cosine);
    Walk walk = measure(ray, FAR, false, true);
#if FIND_IDS
    storeFindings(pixel, ray, walk);
#endif
#if FIND_RANGE
    imageStore(found_range, pixel, walk.best.hit.triangle < 0 ? vec4(0) : walk.best.hit.t * vec4(cosine, 1, 0, 0));
#endif
#if FIND_MOTION
    // Both ends are projected in the same way, so that what stood still reads exactly zero.
    Hit hit = walk.best.hit;
    vec2 motion = vec2(0);
    if (hit.triangle >= 0) {
        vec3 position = ray.origin + hit.t * ray.direction, unused = vec3(0);
        vec3 before = previousProjection(previousPosition(position, hit.instance, hit.triangle, unused) - previous_eye);
        vec3 now = project(position - camera_eye, camera_axes, pixel_size, vec2(image_size));
        if (before.z > 0.0) motion = now.xy - before.xy * (vec2(image_size) / previous_size);
        if (lens_kind == LENS_PANORAMA) motion.x -= float(image_size.x) * round(motion.x / float(image_size.x));
    }
    imageStore(found_motion, pixel, vec4(motion, 0, 0));
#endif
    checkLoops();
}
