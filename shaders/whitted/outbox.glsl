// Where new rays go. Each draws a ticket from the bucket of its priority; whitted/whitted_file.comp then moves it there.

#include "lib/loop_check.glsl"
#include "whitted/entry.glsl"

const int OUTBOX_LENGTH = 0, FIRST_RAY_COUNT = 1, FIRST_TICKETS = 1 + RAY_COUNTS;  // in `tallies`

// Roughly how far a screen's value moves when a pixel's light changes from `low` to `high`.
float visibleChange(float low, float high) {
    vec2 light = max(vec2(low, high), 0.0), shown = sqrt(light / (1.0 + light) + 0.003);
    return shown.y - shown.x;
}

// A bucket's number has one digit for each scheme, and the lowest number goes first. See render/whitted/buckets.py.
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
    ivec2 place = slotPlace(int(atomicAdd(tallies[OUTBOX_LENGTH], 1u)));
    uvec4 texels[4] = packWaiting(w);
    for (int plane = 0; plane < 4; plane++) imageStore(outbox, ivec3(place, plane), texels[plane]);
    imageStore(outbox, ivec3(place, 4), uvec4(bucket, atomicAdd(tallies[FIRST_TICKETS + bucket], 1u), 0, 0));
}
