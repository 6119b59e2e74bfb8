// Trains a cell of the radiance cache with one path. The last number of a row is its slot.

#include "../tests/shaders/harness.glsl"

const ivec2 image_size = ivec2(1);

#include "fast/radiance_cache.glsl"

mat3x4 compute(vec4 light, vec4 unused) {
    Cell cell = Cell(int(light.a), 1u, 1.0);
    train(cell, light.rgb, false);
    return mat3x4(0);
}
