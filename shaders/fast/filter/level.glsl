// One level of the light filter's pyramid. Level 0 is the running means, and each further one has half the resolution.

#include "fast/carried.glsl"
#include "fast/filter/guide.glsl"
#include "lib/packing.glsl"
#include "scene/cells.glsl"

// Alpha is a variance of the luminance: at level 0 that of one round, and further up that of the texel itself.
vec4 lightAt(ivec2 texel, int plane) {
#if EXACT
    return texelFetch(lights, ivec3(texel, plane), 0);
#else
    uvec4 pair = texelFetch(lights, ivec3(texel, plane >> 1), 0);
    return unpackLight((plane & 1) == 0 ? pair.xy : pair.zw);
#endif
}

float roundsAt(ivec2 texel, int plane) {
    ivec2 pixel = texel << level;
    float rounds = max(earlierRounds(pixel), 1.0);
#if HAS_CARRIED
    rounds += dot(unpackCarried(texelFetch(carried, pixel, 0)).rounds, vec4(equal(ivec4(plane), ivec4(0, 1, 2, 3))));
#endif
    return rounds;
}

// Turns that alpha into the variance of the texel.
float varianceScale(float rounds) { return level == 0 ? 1.0 / max(rounds - 1.0, 1.0) : 1.0; }

// Two planes share a texel, so an even plane waits in `pair` for the next.
#define storeInPairs(target, texel, plane, words, pair) { \
    pair = uvec4((plane & 1) == 0 ? words : pair.xy, words); \
    if ((plane & 1) == 1 || plane == plane_count - 1) imageStore(target, ivec3(texel, plane >> 1), pair); }
