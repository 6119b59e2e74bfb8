// Live frames: antialiasing over time. The last output is fetched from where each pixel was, held to the range of the
// colours now around it so that nothing trails, and blended with the new image (Karis 2014).
//
// The history has twice the resolution, a plane for each quarter of a pixel. So resampling it again and again blurs
// far less, and each new sample goes mostly to the quarter that it fell in.

#include "frame/invocation.glsl"
#include "frame/reprojection.glsl"

layout(rgba32f) uniform sampler2D color;
layout(r32f) uniform sampler2D new_ages;  // frames since each surface came into view
layout(r32f) uniform sampler2D recalled;  // how many past frames the new image holds already
layout(rgba32f) uniform sampler2DArray old_quarters;
layout(rgba32f) uniform writeonly image2DArray new_quarters;
layout(rgba32f) uniform writeonly image2D new_output;

uniform bool still;
uniform bool recalls;
uniform float freshness;  // the least weight of the new image
uniform float slack;      // how far the history may lie outside that range: a spark is not met in every frame

// Catmull-Rom, which unlike bilinear filtering keeps detail.
vec4 cubicWeights(float t) {
    return vec4(t * (-0.5 + t * (1.0 - 0.5 * t)), 1.0 + t * t * (1.5 * t - 2.5), t * (0.5 + t * (2.0 - 1.5 * t)), t * t * (0.5 * t - 0.5));
}

vec4 oldQuarter(ivec2 place) {
    place = clamp(place, ivec2(0), 2 * ivec2(previous_size) - 1);
    return texelFetch(old_quarters, ivec3(place >> 1, (place.x & 1) + 2 * (place.y & 1)), 0);
}

// The four quarters of a pixel whose centre was at `place`.
mat4 oldQuartersAt(vec2 place) {
    vec2 first = 2.0 * place - 1.0;
    ivec2 corner = ivec2(floor(first)) - 1;
    vec4 across = cubicWeights(fract(first.x)), down = cubicWeights(fract(first.y));
    mat4 quarters = mat4(0);
    for (int y = 0; y < 5; y++) {
        vec4 left = vec4(0), right = vec4(0);
        for (int x = 0; x < 5; x++) {
            vec4 texel = oldQuarter(corner + ivec2(x, y));
            if (x < 4) left += across[min(x, 3)] * texel;
            if (x > 0) right += across[max(x - 1, 0)] * texel;
        }
        float upper = y < 4 ? down[min(y, 3)] : 0.0, lower = y > 0 ? down[max(y - 1, 0)] : 0.0;
        quarters += mat4(upper * left, upper * right, lower * left, lower * right);
    }
    return quarters;
}

void main() {
    ivec2 pixel = invocationPixel(), nearest = pixel;
    if (!within(pixel, extent)) return;
    vec4 now = texelFetch(color, pixel, 0), low = now, high = now;
    // An edge moves with the side that is clearly nearer.
    float least = FAR, age = 1.0, known = 0.0;
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            ivec2 tap = clamp(pixel + ivec2(x, y), ivec2(0), extent - 1);
            vec4 around = texelFetch(color, tap, 0);
            low = min(low, around);
            high = max(high, around);
            age = max(age, texelFetch(new_ages, tap, 0).x);
            known = max(known, recalls ? texelFetch(recalled, tap, 0).x : 0.0);
            float distance = texelFetch(surfaces, ivec3(tap, SHAPE), 0).w * (x == 0 && y == 0 ? 0.9 : 1.0);
            if (distance > 0.0 && distance < least) {
                least = distance;
                nearest = tap;
            }
        }
    }
    vec3 place = still ? vec3(vec2(pixel) + 0.5, 1) : originOf(nearest).place;
    if (!still) place.xy += vec2(pixel - nearest) * previous_size / vec2(extent);
    bool seen = freshness < 1.0 && place.z > 0.0 && all(greaterThan(place.xy, vec2(0))) && all(lessThan(place.xy, previous_size));

    mat4 old = oldQuartersAt(seen ? place.xy : vec2(0));
    float weight = still ? freshness : max(freshness, 1.0 / age);
    vec4 margin = slack * (high - low);
    low = max(low - margin, 0.0);
    high += margin;
    if (known > 0.01) {
        // Past samples are sharper than this history, which then only takes the shimmer out of them.
        weight = mix(0.85, weight, 1.0 / (1.0 + known));
        low = max(low, now / (1.0 + 8.0 / known));
        high = min(high, now * (1.0 + 8.0 / known));
    }
    vec2 lean = still ? vec2(0) : (1.0 - weight) * clamp(4.0 * jitter - 2.0, -1.0, 1.0);
    vec4 mean = vec4(0);
    for (int i = 0; i < 4; i++) {
        vec2 nearness = 1.0 + lean * vec2(2 * (i & 1) - 1, (i & 2) - 1);
        vec4 quarter = seen ? mix(clamp(old[i], low, high), now, min(weight * nearness.x * nearness.y, 1.0)) : now;
        quarter.a = min(quarter.a, 1.0);
        imageStore(new_quarters, ivec3(pixel, i), quarter);
        mean += 0.25 * quarter;
    }
    imageStore(new_output, pixel, mean);
}
