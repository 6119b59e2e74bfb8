// A path that the gather pass leaves for the indirect pass to finish. It takes two planes.

#include "frame/lists.glsl"
#include "frame/radiance_cache.glsl"
#include "scene/records.glsl"

struct Queued {
    ivec2 place;
    Hit hit;
    Cell cell;
    bool trains;
    bool lights;  // if not, its pixel has had the cell's mean instead
};

uvec4 packQueuedHit(Queued q) {
    return uvec4(listEntry(q.place).x, q.hit.triangle, 2 * q.hit.instance + int(q.hit.back), floatBitsToUint(q.hit.t));
}

uvec4 packQueuedCell(Queued q) {
    return uvec4(q.cell.slot, q.cell.key, floatBitsToUint(q.cell.unit), int(q.trains) + 2 * int(q.lights));
}

Queued unpackQueued(uvec4 h, uvec4 c) {
    Hit hit = Hit(uintBitsToFloat(h.w), int(h.y), int(h.z >> 1), (h.z & 1u) != 0u);
    return Queued(listedPixel(h), hit, Cell(int(c.x), c.y, uintBitsToFloat(c.z)), (c.w & 1u) != 0u, (c.w & 2u) != 0u);
}
