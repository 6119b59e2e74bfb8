#include "scene/lens.glsl"
#include "lib/intersect.glsl"
#include "lib/sampling.glsl"

// The ray through a point of the image, in pixels from its top left corner. `on_lens` is a point of the unit disc.
// `cosine` is that of its angle to the axis. Where the lens images nothing, the ray starts beyond the scene.
Ray cameraRay(vec2 point, vec2 on_lens, out float cosine) {
    vec2 centred = point - lens_centre * vec2(image_size), shift = lens.x * on_lens;
    vec3 forward;
    bool sees = directionAt(centred * pixel_size.x, forward);
    vec3 origin = vec3(centred * vec2(1, -1) * pixel_size.y + shift, 0);
    vec3 local = forward * vec3(1, -1, -1) - vec3(shift / lens.y, 0), direction = normalize(camera_axes * local);
    cosine = -local.z * inversesqrt(dot(local, local));
    return Ray(sees ? camera_eye + camera_axes * origin : 1e15 * direction, direction);
}

Ray cameraRay(vec2 point, vec2 on_lens) {
    float cosine;
    return cameraRay(point, on_lens, cosine);
}

float pixelWidthAt(float distance) { return pixel_size.x * distance + pixel_size.y; }
