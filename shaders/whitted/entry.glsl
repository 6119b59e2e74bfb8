// A ray that waits in a queue, or all the shadow rays of the point that it hit. It takes one texel in each of four planes.

#include "lib/intersect.glsl"
#include "scene/hit.glsl"

const int KIND_REFLECTION = 0, KIND_REFRACTION = 1, KIND_SHADOW = 2;  // as RAY_TYPES in scene/priorities.py

struct Waiting {
    Ray ray;
    ivec2 pixel;
    vec3 throughput;
    float width;  // of the ray's cone
    int medium;   // 1 more than the material of the solid that the ray is in; 0 in air
    int kind;
    int level;        // bounces so far; 9 bits
    int veils;        // blended faces passed so far; 5 bits
    int object_rank;  // the best of all the objects on its way; 4 bits
    float seen;       // the light found on its way, with white at 1. It only sets priorities, so 8 bits do.
    // Of shadows only:
    Hit hit;
    int next_light;
};

ivec2 slotPlace(int slot) { return ivec2(slot & 4095, slot >> 12); }

uvec4[4] packWaiting(Waiting w) {
    int small = w.kind | (w.level << 2) | (w.veils << 11) | (w.next_light << 16);
    int seen = int(255.0 * sqrt(saturate(w.seen)) + 0.5);
    return uvec4[4](
        uvec4(floatBitsToUint(w.ray.origin), w.pixel.x | (w.pixel.y << 16)),
        uvec4(floatBitsToUint(w.ray.direction), small),
        floatBitsToUint(vec4(w.throughput, w.width)),
        uvec4(w.object_rank | (seen << 4) | (w.medium << 12), floatBitsToUint(w.hit.t), w.hit.triangle, 2 * w.hit.instance + int(w.hit.back)));
}

Waiting loadWaiting(usampler2DArray pool, int slot) {
    ivec2 place = slotPlace(slot);
    uvec4 a = texelFetch(pool, ivec3(place, 0), 0), b = texelFetch(pool, ivec3(place, 1), 0);
    uvec4 c = texelFetch(pool, ivec3(place, 2), 0), d = texelFetch(pool, ivec3(place, 3), 0);
    return Waiting(
        Ray(uintBitsToFloat(a.xyz), uintBitsToFloat(b.xyz)), ivec2(a.w & 0xffffu, a.w >> 16),
        uintBitsToFloat(c.xyz), uintBitsToFloat(c.w), int(d.x >> 12),
        int(b.w & 3u), int((b.w >> 2) & 511u), int((b.w >> 11) & 31u), int(d.x & 15u), square(float((d.x >> 4) & 255u) / 255.0),
        Hit(uintBitsToFloat(d.y), int(d.z), int(d.w >> 1), (d.w & 1u) != 0u), int(b.w >> 16));
}
