// Which pixel an invocation works on. A work group is an 8×8 tile in Morton order, so that each SIMD batch is compact.

#include "lib/fetch.glsl"

layout(local_size_x = 64) in;

uniform ivec2 extent;
uniform int first_tile;

ivec2 pixelInTile() {
    ivec2 bits = ivec2(gl_LocalInvocationID.x) >> ivec2(0, 1);
    return (bits & 1) | ((bits >> 1) & 2) | ((bits >> 2) & 4);
}

ivec2 invocationPixel() {
    int tile = first_tile + int(gl_WorkGroupID.x), columns = (extent.x + 7) >> 3;
    return 8 * ivec2(tile % columns, tile / columns) + pixelInTile();
}

// For passes over a list, whose extent is (8, count / 8 rounded up).
int invocationIndex() { return 64 * (first_tile + int(gl_WorkGroupID.x)) + int(gl_LocalInvocationID.x); }

bool within(ivec2 pixel, ivec2 size) { return all(lessThan(uvec2(pixel), uvec2(size))); }
