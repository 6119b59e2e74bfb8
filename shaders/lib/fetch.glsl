// Arrays wrap across the rows of textures that are 16384 texels wide.

ivec2 placeOf(int address) { return ivec2(address & 16383, address >> 14); }

uvec4 fetch(usampler2D table, int address) { return texelFetch(table, placeOf(address), 0); }
