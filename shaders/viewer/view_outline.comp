// A line along the inside of the selection's edge in the `node` layer.

#include "layers/found.glsl"
#include "lib/invocation.glsl"

bool selectedAt(ivec2 pixel) {
    ivec2 traced = clamp(pixel, ivec2(0), extent - 1) - corner;
    int id = within(traced, traced_size) ? wordAt(traced, 0) : -1;
    ivec2 place = ivec2(id, id >> 12) & 4095;
    return id >= 0 && within(place, textureSize(selected, 0)) && texelFetch(selected, place, 0).x != 0u;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    ivec2 x = ivec2(width, 0), y = ivec2(0, width);
    bool inner = selectedAt(pixel - x) && selectedAt(pixel + x) && selectedAt(pixel - y) && selectedAt(pixel + y);
    imageStore(shown, pixel, vec4(line_color, selectedAt(pixel) && !inner));
}
