// Which sample of which sequence a dispatch takes.

#include "lib/random.glsl"

uniform uint seed;
uniform uint sample_number;
uniform int run_bits;

Sampler samplerAt(ivec2 pixel) { return samplerFor(pixel, sample_number, run_bits, seed); }
