// Where new rays go. Each draws a ticket from the bucket of its priority; passes/whitted_file.comp then moves it there.

#include "frame/status.glsl"
#include "whitted/entry.glsl"

layout(rgba32ui) uniform writeonly uimage2DArray outbox;  // the entry's four planes, then its bucket and its ticket
layout(r32ui) uniform coherent uimage2D tallies;          // the tickets drawn from each bucket; row 1 adds up to the rays traced

uniform usampler2D region_ranks;  // one texel serves if all pixels have the same

// A bucket's number has one digit for each scheme, and the lowest number goes first. See render/whitted/buckets.py.
uniform ivec3 ray_places;   // the digits' values: level, ray type and contribution
uniform ivec3 ray_caps;     // and their greatest
uniform ivec3 rank_places;  // object, region and light
uniform ivec3 rank_caps;
uniform ivec3 type_ranks;

// Roughly how far a screen's value moves when a pixel's light changes from `low` to `high`.
float visibleChange(float low, float high) {
    vec2 light = max(vec2(low, high), 0.0), shown = sqrt(light / (1.0 + light) + 0.003);
    return shown.y - shown.x;
}

// `strength` is the change on the screen that the entry is expected to make. Each step of its digit halves it.
int bucketOf(Waiting w, float strength) {
    bool shadow = w.kind == KIND_SHADOW;
    int type = shadow ? type_ranks.z : w.kind == KIND_REFLECTION ? type_ranks.x : type_ranks.y;
    int region = int(texelFetch(region_ranks, min(w.pixel, textureSize(region_ranks, 0) - 1), 0).x);
    ivec3 of_ray = ivec3(shadow ? w.level : w.level - 1, type, -log2(max(strength, 1e-20)) - 2.0);
    ivec3 of_rank = ivec3(w.object_rank, region, shadow ? w.next_light + 1 : 0);
    ivec3 sum = clamp(of_ray, ivec3(0), ray_caps) * ray_places + min(of_rank, rank_caps) * rank_places;
    return sum.x + sum.y + sum.z;
}

void post(Waiting w, float strength) {
    int bucket = bucketOf(w, strength);
    ivec2 place = slotPlace(int(atomicAdd(list_length, 1u)));
    uvec4 texels[4] = packWaiting(w);
    for (int plane = 0; plane < 4; plane++) imageStore(outbox, ivec3(place, plane), texels[plane]);
    imageStore(outbox, ivec3(place, 4), uvec4(bucket, imageAtomicAdd(tallies, ivec2(bucket, 0), 1u), 0, 0));
}
