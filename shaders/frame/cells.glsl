// Passes that trace either the whole image or, with LISTED_CELLS, only some square cells of it.

#include "frame/invocation.glsl"

#ifdef LISTED_CELLS
uniform usampler2D cell_list;
uniform sampler2D cell_rounds;  // those that each cell has had; −1 if it sits this one out
uniform int cell_side_bits;
uniform int cell_bits;  // a cell has 2 to this power of invocations; fewer than its pixels at half resolution

ivec2 placeToTrace() {
    int index = invocationIndex(), number = index >> cell_bits, width = textureSize(cell_list, 0).x;
    int cell = int(texelFetch(cell_list, ivec2(number % width, number / width), 0).x);
    ivec2 bits = ivec2(index & ((1 << cell_bits) - 1)) >> ivec2(0, 1);
    ivec2 inside = (bits & 1) | ((bits >> 1) & 2) | ((bits >> 2) & 4) | ((bits >> 3) & 8);
    return (ivec2(cell & 0xffff, cell >> 16) << (ivec2(cell_bits + 1, cell_bits) >> 1)) + inside;
}

float earlierRounds(ivec2 pixel) { return texelFetch(cell_rounds, pixel >> cell_side_bits, 0).x; }

bool isTraced(ivec2 pixel) { return earlierRounds(pixel) >= 0.0; }
#else
ivec2 placeToTrace() { return invocationPixel(); }

bool isTraced(ivec2 pixel) { return true; }
#endif
