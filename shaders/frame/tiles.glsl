// Each 2×2 tile of the image has one half-resolution sample, at a pixel that changes from round to round.

uniform ivec2 phase;

ivec2 tracedPixel(ivec2 tile, ivec2 size) { return min(2 * tile + phase, size - 1); }
