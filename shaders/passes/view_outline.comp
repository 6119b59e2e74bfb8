// A line along the inside of the selection's edge in the `node` layer.

#include "frame/invocation.glsl"

uniform usampler2D ids;
uniform usampler2D selected;  // 1 at each selected id, wrapped across rows of 4096
layout(rgba8) uniform writeonly image2D shown;

uniform ivec2 corner, traced_size;  // of the rectangle that `ids` holds; nothing outside it is selected
uniform int width;
uniform vec3 line_color;

bool selectedAt(ivec2 pixel) {
    ivec2 traced = clamp(pixel, ivec2(0), extent - 1) - corner;
    int id = within(traced, traced_size) ? int(texelFetch(ids, traced, 0).y) : -1;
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
