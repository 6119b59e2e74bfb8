// Where in its pixel a round's camera ray goes. With `stagger`, each 2×2 tile has a rotated grid of four offsets, so that
// a line thinner than a pixel is met nearby in every frame, and the picture's history keeps it.

vec2 jitterAt(ivec2 pixel) {
    vec2 odd = vec2(pixel & 1);
    return fract(jitter + float(stagger) * (0.5 * odd.yx + 0.25 * odd));
}
