// Lists of pixels, in a texture of the image's size.

ivec2 listPlace(int index, int width) { return ivec2(index % width, index / width); }
uvec4 listEntry(ivec2 pixel) { return uvec4(pixel.x | (pixel.y << 16)); }
ivec2 listedPixel(uvec4 entry) { return ivec2(entry.x & 0xffffu, entry.x >> 16); }
