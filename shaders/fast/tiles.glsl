// Each 2×2 tile of the image has one half-resolution sample, at a pixel that changes from round to round.

ivec2 tracedPixel(ivec2 tile) { return min(2 * tile + phase, image_size - 1); }
