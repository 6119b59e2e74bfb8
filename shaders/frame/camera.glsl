#include "lib/intersect.glsl"
#include "lib/sampling.glsl"

uniform ivec2 image_size;
uniform vec3 camera_eye;    // in scene space
uniform mat3 camera_axes;   // right, up, back
uniform vec2 pixel_size;    // the angle that a pixel spans, or for an orthographic camera zero and its width
uniform vec2 lens;          // its radius, and the distance in focus

// The ray through a point of the image, in pixels from its top left corner. `on_lens` is a point of the unit disc.
Ray cameraRay(vec2 point, vec2 on_lens) {
    vec2 centred = (point - 0.5 * vec2(image_size)) * vec2(1, -1), shift = lens.x * on_lens;
    vec3 origin = vec3(centred * pixel_size.y + shift, 0);
    vec3 direction = vec3(centred * pixel_size.x - shift / lens.y, -1);
    return Ray(camera_eye + camera_axes * origin, normalize(camera_axes * direction));
}

float pixelWidthAt(float distance) { return pixel_size.x * distance + pixel_size.y; }
