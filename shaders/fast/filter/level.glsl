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

// How a texel's light changes with the normal within it: a line fitted by least squares. It lets the light of a coarse
// texel serve both sides of a fold or of a corner, where its mean would flatten them.
struct Trend {
    vec3 slope;    // of the luminance, as a share of its mean
    float spread;  // the variance of the normals that it was fitted to
};

const float LEAST_SPREAD = 0.01;  // is added to that, so that normals which hardly differ give no slope
const float STEEPEST = 4.0;

vec4 unpackBytes(uint word) { return vec4((ivec4(word) << ivec4(24, 16, 8, 0)) >> 24) * (1.0 / 127.0); }

uint packTrend(Trend t) { return packSnorm4x8(vec4(t.slope / STEEPEST, root(t.spread))); }

Trend unpackTrend(uint word) { return Trend(unpackBytes(word).xyz * STEEPEST, square(unpackBytes(word).w)); }

// One texel holds those of all planes. A single pixel has none.
Trend trendAt(ivec2 texel, int plane) {
#if HAS_TRENDS
    uvec4 words = texelFetch(trends, texel, 0);
    return unpackTrend(plane < 2 ? (plane == 0 ? words.x : words.y) : (plane == 2 ? words.z : words.w));
#else
    return Trend(vec3(0), 0.0);
#endif
}
