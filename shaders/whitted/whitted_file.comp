// Whitted mode: moves each new ray from the outbox to its bucket's pages of the pool.

#include "lib/invocation.glsl"
#include "whitted/entry.glsl"

int planned(int index) { return int(texelFetch(plan, slotPlace(index), 0).x); }

void main() {
    if (!isListed()) return;
    ivec2 from = slotPlace(invocationIndex()), ticket = ivec2(texelFetch(outbox, ivec3(from, 4), 0).xy);
    int position = planned(ticket.x) + ticket.y;
    ivec2 to = slotPlace(64 * planned(bucket_count + (position >> 6)) + (position & 63));
    for (int plane = 0; plane < 4; plane++) imageStore(pool, ivec3(to, plane), texelFetch(outbox, ivec3(from, plane), 0));
}
