// Where the next camera sees each pixel's point, and whether it does. The scene and the camera here are the next ones.

#include "layers/destination.glsl"
#include "lib/invocation.glsl"
#include "lib/loop_check.glsl"
#include "scene/camera.glsl"
#include "scene/trace.glsl"

// Distances along a grazing ray are ill-conditioned, so the point is held against the plane of what the ray met.
bool reaches(Ray ray, Hit hit, vec3 point) {
    if (hit.triangle < 0) return HIDDEN_BACKS == 0;  // rounding at an outline, unless the face has turned its back
    Surface surface = surfaceAt(hit, ray);
    float tolerance = 4.0 * surface.clearance + 4e-6 * (max3(abs(point)) + max3(abs(ray.origin)));
    bool passed = hit.t > distance(ray.origin, point);
    return abs(dot(surface.geometric_normal, point - surface.position)) <= tolerance || (passed && HIDDEN_BACKS == 0);
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    int first = 2 * (pixel.y * extent.x + pixel.x);
    vec4 destination = uintBitsToFloat(fetch(destinations, first));
    vec3 heading = uintBitsToFloat(fetch(destinations, first + 1).xyz), forward = -camera_axes[2];
    bool far = destination.w == TO_INFINITY, parallel_rays = pixel_size.x == 0.0;

    vec3 from_eye = destination.xyz - camera_eye;
    Ray ray = Ray(camera_eye, far ? heading : normalizeOr(from_eye, forward));
    bool imaged = destination.w != TO_NOWHERE;
    if (parallel_rays) {
        // An orthographic camera sees a point at infinity only straight ahead, where the ray's origin places it.
        ray = Ray(destination.xyz - dot(from_eye, forward) * forward, forward);
        imaged = imaged && (!far || distance(heading, forward) < 1e-6);
        if (far) from_eye += (1.0 - dot(from_eye, forward)) * forward;
    } else if (far) {
        from_eye = heading;
    }
    vec3 place = project(from_eye, camera_axes, pixel_size, vec2(image_size));
    imaged = imaged && place.z > 0.0;

    bool inside = all(greaterThanEqual(place.xy, vec2(0))) && all(lessThanEqual(place.xy, vec2(image_size)));
    bool visible = imaged && inside && destination.w != TO_LOST_SURFACE;
    if (visible && !unchanged) {
        Hit hit = measure(ray, FAR, false, true).best.hit;
        visible = far ? hit.triangle < 0 : reaches(ray, hit, destination.xyz);
    }
    vec2 shift = imaged && !unchanged ? place.xy - (vec2(pixel) + 0.5) : vec2(0);
    imageStore(flow, pixel, vec4(shift, visible, 0));
    checkLoops();
}
