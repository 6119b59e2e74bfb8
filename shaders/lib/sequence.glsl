// Which sample of which sequence a dispatch takes.

#include "lib/random.glsl"

Sampler samplerAt(ivec2 pixel) { return samplerFor(pixel, sample_number, run_bits, seed); }
