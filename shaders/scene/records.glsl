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

#if POINTS || LINES
#include "lib/capsule.glsl"

// These are as trees/capsules.py lays them out. A record that is no capsule holds two spheres.
bool isRound(Record record) { return record.tail.x >> 30 == 3u; }
bool isCapsule(Record record) { return LINES != 0 && (POINTS == 0 || record.c.x > 0.0); }

void crossRound(Ray ray, Record record, out Crossing first, out Crossing second) {
    vec3 offset = ray.origin - record.a.xyz;
    bool capsule = isCapsule(record);
    first = crossSpan(capsule ? capsuleSpan(offset, ray.direction, record.b.xyz - record.a.xyz, record.a.w) : ballSpan(offset, ray.direction, record.a.w));
    second = crossSpan(capsule || record.tail.x == record.tail.y ? NO_SPAN : ballSpan(ray.origin - record.b.xyz, ray.direction, record.b.w));
}

// The sphere, of a point or within a capsule, that touches the surface at `local`.
struct Ball {
    vec3 centre;
    float radius;
    int element;
    float along;  // from a segment's first vertex to its second
};

Ball ballAt(Record record, bool second, vec3 local) {
    vec4 own = second ? record.b : record.a;
    vec3 end = record.b.xyz - record.a.xyz;
    float along = isCapsule(record) ? alongSegment(local - own.xyz, end) : 0.0;
    return Ball(own.xyz + along * end, own.w, int((second ? record.tail.y : record.tail.x) & LOW_30_BITS), along);
}

// `segments` is the address of a mesh's, which lie two to a texel.
ivec2 verticesOf(Record record, Ball ball, int segments) {
    ivec4 texel = ivec4(fetch(attributes, isCapsule(record) ? segments + (ball.element >> 1) : 0));
    return !isCapsule(record) ? ivec2(ball.element) : (ball.element & 1) == 0 ? texel.xy : texel.zw;
}
#endif
