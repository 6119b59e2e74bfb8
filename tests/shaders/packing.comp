// Takes a colour and its alpha, and gives them back after packing.

#include "../tests/shaders/harness.glsl"
#include "lib/packing.glsl"

mat3x4 compute(vec4 light, vec4 unused) { return mat3x4(unpackLight(packLight(light)), vec4(0), vec4(0)); }
