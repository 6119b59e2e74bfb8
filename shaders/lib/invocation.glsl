// Which pixel an invocation works on. A work group is an 8×8 tile in Morton order, so that each SIMD batch is compact.

#include "lib/fetch.glsl"

layout(local_size_x = 64) in;

uniform ivec2 extent;  // of the image; for a list, its length and 1; for a queue, −1 and 1
uniform int first_tile;
layout(std140, binding = 1) uniform queue_header { int queue_length; };

ivec2 pixelInTile() {
    ivec2 bits = ivec2(gl_LocalInvocationID.x) >> ivec2(0, 1);
    return (bits & 1) | ((bits >> 1) & 2) | ((bits >> 2) & 4);
}

// llvmpipe gives each thread one stretch of the work groups, and the sky would leave some idle.
// So runs of four groups are dealt out over 16 slices of the dispatch.
int tileOfGroup() {
    int group = int(gl_WorkGroupID.x);
#if SOFTWARE
    int slice = int(gl_NumWorkGroups.x >> 6), run = group >> 2;
    if (run < 16 * slice) group = (group & 3) + 4 * ((run & 15) * slice + (run >> 4));
#endif
    return first_tile + group;
}

ivec2 invocationPixel() {
    int tile = tileOfGroup(), columns = (extent.x + 7) >> 3;
    return 8 * ivec2(tile % columns, tile / columns) + pixelInTile();
}

// For passes over a list or a queue.
int invocationIndex() { return 64 * tileOfGroup() + int(gl_LocalInvocationID.x); }

int listLength() { return extent.x < 0 ? queue_length : extent.x; }

bool isListed() { return invocationIndex() < listLength(); }

bool within(ivec2 pixel, ivec2 size) { return all(lessThan(uvec2(pixel), uvec2(size))); }
