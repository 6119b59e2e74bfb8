// The leaves' records, as trees/quads.py and gpu_scene/scene_tree.py lay them out.

#include "lib/fetch.glsl"
#include "lib/intersect.glsl"
#include "scene/hit.glsl"
#include <Entry>

const uint OWNER_MIRRORED = 1u << 31, OWNER_FILTERED = 1u << 30, LOW_30_BITS = (1u << 30) - 1u;

struct Record {
    vec4 a, b, c;
    uvec4 tail;  // of a quad: its two faces, their slots, and the owner of a copy
};

Record loadRecord(int record) {
    ivec2 place = placeOf(4 * record);
    return Record(
        uintBitsToFloat(texelFetch(records, place, 0)),
        uintBitsToFloat(texelFetch(records, place + ivec2(1, 0), 0)),
        uintBitsToFloat(texelFetch(records, place + ivec2(2, 0), 0)),
        texelFetch(records, place + ivec2(3, 0), 0));
}

mat4x3 cornersOf(Record quad) { return mat4x3(quad.a, quad.b, quad.c); }

Entry entryOf(Record record) {
    return Entry(
        record.a, record.b, record.c, int(record.tail.x), int(record.tail.y), uintBitsToFloat(record.tail.z), record.tail.w);
}

mat3x4 toTreeSpace(Entry entry) { return mat3x4(entry.row_x, entry.row_y, entry.row_z); }

Ray transformRay(Ray ray, mat3x4 rows) { return Ray(vec4(ray.origin, 1) * rows, vec4(ray.direction, 0) * rows); }
