// The layers other than colour and alpha, from one ray through each pixel's centre.

#include "scene/camera.glsl"
#include "layers/values.glsl"
#include "lib/invocation.glsl"
#include "lib/loop_check.glsl"
#if HAS_MOTION
#include "layers/destination.glsl"
#include "scene/motion.glsl"
#endif

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    float cosine;
    Ray ray = cameraRay(vec2(pixel) + 0.5, vec2(0), cosine);
    Walk walk = measure(ray, FAR, false, true);
    putSurface(ray, walk, cosine);
#if HAS_MOTION
    // Both ends are projected in the same way, so that what stood still reads exactly zero.
    Hit hit = walk.best.hit;
    vec2 motion = vec2(0);
    vec3 forward;
    bool sees = directionAt((vec2(pixel) + 0.5 - lens_centre * vec2(image_size)) * pixel_size.x, forward);
    vec4 destination = vec4(ray.origin, sees ? TO_INFINITY : TO_NOWHERE);
    if (hit.triangle >= 0) {
        vec3 position = ray.origin + hit.t * ray.direction, unused = vec3(0);
        destination.xyz = previousPosition(position, hit.instance, hit.triangle, unused);
        destination.w = fetch(motion_table, 4 * hit.instance + 7).y == 0u ? TO_SURFACE : TO_LOST_SURFACE;
        vec3 before = previousProjection(destination.xyz - previous_eye);
        vec3 now = project(position - camera_eye, camera_axes, pixel_size, vec2(image_size));
        if (before.z > 0.0) motion = now.xy - before.xy * (vec2(image_size) / previous_size);
        if (lens_kind == LENS_PANORAMA) motion.x -= float(image_size.x) * round(motion.x / float(image_size.x));
    }
    put(AT_MOTION, motion);
    // For flow, the other frame is the next one.
    if (hit.triangle < 0) destination.xyz = vec4(ray.origin, 1) * motionRows(0);
    put(AT_DESTINATION, destination);
    put(AT_HEADING, ray.direction);
#endif
    storeRecord(pixel.y * extent.x + pixel.x);
    checkLoops();
}
