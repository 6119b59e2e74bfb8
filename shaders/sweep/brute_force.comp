// Every triangle for every pixel: what the sweep is checked and measured against.

#include "lib/invocation.glsl"
#include "sweep/nearest_triangle.glsl"
#include "lib/loop_check.glsl"

void main() {
    ivec2 place = invocationPixel();
    if (!within(place, extent)) return;
    Nearest nearest = nothingAt(first_pixel + place);
    for (int triangle = 0; triangle < triangle_count; triangle++) testTriangle(nearest, triangle);
    found[place.y * extent.x + place.x] = resultOf(nearest, ivec2(0, triangle_count));
    checkLoops();
}
