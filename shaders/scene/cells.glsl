// Passes that trace either the whole image or, given `cells`, only some square cells of it.

#include "lib/invocation.glsl"

#if HAS_CELLS

ivec2 placeToTrace() {
    int cell_bits = 2 * cell_side_bits - CELL_HALVINGS;  // a cell has 2 to this power of invocations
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

float earlierRounds(ivec2 pixel) { return earlier_rounds; }

bool isTraced(ivec2 pixel) { return true; }
#endif
