// The direction at the centre of each tile, in the world's axes. Zero where the lens images nothing.

#include "lib/invocation.glsl"
#include "scene/lens.glsl"

void main() {
    ivec2 tile = invocationPixel();
    if (!within(tile, extent)) return;
    vec3 forward;
    bool sees = directionAt((vec2(8 * (first_corner + tile) + 4) - lens_centre * vec2(image_size)) * pixel_size.x, forward);
    imageStore(directions, tile, vec4(sees ? normalize(camera_axes * (forward * vec3(1, -1, -1))) : vec3(0), 0));
}
