// Live frames: temporal antialiasing. The last output is fetched from where each pixel was, clamped to the range of the
// colours now around it so that nothing trails, and blended with the new image (Karis 2014).
//
// The history has twice the resolution: a colour for each quarter of a pixel, and a plane for each row of two. So
// resampling it again and again blurs far less, and each new sample goes mostly to the quarter that it fell in.

#include "fast/carried.glsl"
#include "fast/jitter.glsl"
#include "fast/means.glsl"
#include "lib/invocation.glsl"

#if HAS_OLD_QUARTERS
// Keys's cubic. It is a little sharper than Catmull-Rom, since it is applied again in every frame.
vec4 cubicWeights(float t) {
    float s = 1.0 - t, a = 0.7;
    return vec4(-a * t * s * s, s * s * (1.0 + 2.0 * t) + a * t * t * s, t * t * (1.0 + 2.0 * s) + a * t * s * s, -a * t * t * s);
}

vec4 oldQuarter(ivec2 place) {
    place = clamp(place, ivec2(0), 2 * textureSize(old_quarters, 0).xy - 1);
    uvec4 row = texelFetch(old_quarters, ivec3(place >> 1, place.y & 1), 0);
    return unpackLight((place.x & 1) == 0 ? row.xy : row.zw);
}

// The four quarters of a pixel whose centre was at `place`.
mat4 oldQuartersAt(vec2 place) {
    vec2 first = 2.0 * place - 1.0;
    ivec2 corner = ivec2(floor(first)) - 1;
    vec4 across = cubicWeights(fract(first.x)), down = cubicWeights(fract(first.y));
    mat4 quarters = mat4(0);
    vec4 darkest = vec4(FAR), brightest = vec4(1e-30);
    for (int y = 0; y < 5; y++) {
        vec4 left = vec4(0), right = vec4(0);
        for (int x = 0; x < 5; x++) {
            vec4 texel = oldQuarter(corner + ivec2(x, y));
            darkest = min(darkest, texel);
            brightest = max(brightest, texel);
            if (x < 4) left += across[min(x, 3)] * texel;
            if (x > 0) right += across[max(x - 1, 0)] * texel;
        }
        float upper = y < 4 ? down[min(y, 3)] : 0.0, lower = y > 0 ? down[max(y - 1, 0)] : 0.0;
        quarters += mat4(upper * left, upper * right, lower * left, lower * right);
    }
    darkest *= vec4(greaterThan(brightest, 8.0 * darkest));  // beside a lamp, the cubic's undershoot would be a black line
    return mat4(max(quarters[0], darkest), max(quarters[1], darkest), max(quarters[2], darkest), max(quarters[3], darkest));
}

vec4 newColor(ivec2 pixel) { return uintBitsToFloat(texelFetch(color, clamp(pixel, ivec2(0), extent - 1), 0)); }

// Staggered rays make a row of dots of an edge that runs along an axis. A blur along that edge joins them.
vec4 joinedAlongEdge(ivec2 pixel, vec4 now) {
    vec2 steps = vec2(FAR);  // the least across the three rows, and across the three columns
    for (int i = -1; i <= 1; i++) {
        vec4 across = newColor(pixel + ivec2(1, i)) - newColor(pixel + ivec2(-1, i)), down = newColor(pixel + ivec2(i, 1)) - newColor(pixel + ivec2(i, -1));
        steps = min(steps, vec2(max3(abs(across.rgb)), max3(abs(down.rgb))));
    }
    ivec2 along = steps.y > steps.x ? ivec2(1, 0) : ivec2(0, 1);
    vec4 change = 0.5 * (newColor(pixel - along) + newColor(pixel + along)) - now;
    return now + 0.5 * change * square(saturate(abs(steps.x - steps.y) / (max3(abs(change.rgb)) + 1e-30)));
}

mat4 blended(ivec2 pixel, vec4 now) {
    if (stagger) now = joinedAlongEdge(pixel, now);
    // An edge moves with the side that is clearly nearer.
    vec4 low = now, high = now;
    vec2 place = vec2(-1), previous_size = vec2(textureSize(old_quarters, 0));
    float least = FAR, age = 1.0;
    for (int i = 0; i < 9; i++) {
        ivec2 tap = clamp(pixel + ivec2(i % 3, i / 3) - 1, ivec2(0), extent - 1);
        vec4 around = newColor(tap);
        Carried other = unpackCarried(texelFetch(carried, tap, 0));
        low = min(low, around);
        high = max(high, around);
        age = max(age, other.age + 1.0);
        float distance = texelFetch(surfaces, ivec3(tap, SHAPE), 0).w;
        distance = (distance > 0.0 ? distance : 0.5 * FAR) * (i == 4 ? 0.9 : 1.0);
        if (distance < least) place = other.origin + vec2(pixel - tap) * previous_size / vec2(extent);
        least = min(least, distance);
    }
    if (resting) place = vec2(pixel) + 0.5;
    bool seen = all(greaterThan(place, vec2(0))) && all(lessThan(place, previous_size));

    mat4 quarters = oldQuartersAt(seen ? place : vec2(0));
    float weight = resting ? least_weight : max(least_weight, 1.0 / age);
    vec4 margin = tolerance * (high - low);
    vec2 lean = resting ? vec2(0) : (1.0 - weight) * clamp(4.0 * jitterAt(pixel) - 2.0, -1.0, 1.0);
    for (int i = 0; i < 4; i++) {
        vec2 nearness = 1.0 + lean * vec2(2 * (i & 1) - 1, (i & 2) - 1);
        vec4 old = clamp(quarters[i], max(low - margin, 0.0), high + margin);
        quarters[i] = seen ? mix(old, now, min(weight * nearness.x * nearness.y, 1.0)) : now;
        quarters[i].a = min(quarters[i].a, 1.0);
    }
    return quarters;
}
#else
mat4 blended(ivec2 pixel, vec4 now) { return mat4(now, now, now, now); }
#endif

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    mat4 quarters = blended(pixel, uintBitsToFloat(texelFetch(color, pixel, 0)));
    imageStore(new_quarters, ivec3(pixel, 0), uvec4(packLight(quarters[0]), packLight(quarters[1])));
    imageStore(new_quarters, ivec3(pixel, 1), uvec4(packLight(quarters[2]), packLight(quarters[3])));
    imageStore(antialiased, pixel, 0.25 * ((quarters[0] + quarters[1]) + (quarters[2] + quarters[3])));
}
