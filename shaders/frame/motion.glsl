// Where a point of this frame was in the one before.

#include "frame/lens.glsl"
#include "lib/fetch.glsl"

uniform usampler2D motion_table;  // for each instance, three rows from this frame's scene space to the last one's
uniform vec3 previous_eye;
uniform mat3 previous_axes;
uniform vec2 previous_pixel_size;
uniform vec2 previous_size;

// `instance` is −1 for a point that stood still.
vec3 previousPosition(vec3 position, int instance) {
    int first = 3 * (instance + 1);
    uvec4 x = fetch(motion_table, first), y = fetch(motion_table, first + 1), z = fetch(motion_table, first + 2);
    return vec4(position, 1) * mat3x4(uintBitsToFloat(x), uintBitsToFloat(y), uintBitsToFloat(z));
}

// The place in an image, in pixels from its corner, and the length of the ray there; −1 if it is not imaged.
// The frame before may differ in its pose, zoom and size; the rest of its lens is taken to be this frame's.
vec3 project(vec3 from_eye, mat3 axes, vec2 pixel, vec2 size) {
    vec3 local = (from_eye * axes) * vec3(1, -1, -1);
    vec2 sensor;
    if (!sensorAt(local, pixel.x > 0.0 ? local.z : 1.0, sensor)) return vec3(-1);
    vec2 place = clamp(lens_centre * size + sensor / (pixel.x + pixel.y), -1e6, 1e6);
    return vec3(place, pixel.x > 0.0 ? length(local) : local.z);
}

vec3 previousProjection(vec3 from_eye) { return project(from_eye, previous_axes, previous_pixel_size, previous_size); }
