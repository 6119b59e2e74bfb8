// Takes a colour, and gives it back after packing.

#include "../tests/shaders/harness.glsl"
#include "lib/color.glsl"

mat3x4 compute(vec4 color, vec4 unused) { return mat3x4(vec4(unpackRgbe(packRgbe(color.rgb)), 0), vec4(0), vec4(0)); }
