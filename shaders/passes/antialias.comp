// Live frames: antialiasing over time. The last output is fetched from where each pixel was, held to the range of the
// colours now around it so that nothing trails, and blended with the new image (Karis 2014).

#include "frame/invocation.glsl"
#include "frame/reprojection.glsl"

layout(rgba32f) uniform sampler2D color;
layout(rgba32f) uniform sampler2D old_output;
layout(rgba32f) uniform writeonly image2D new_output;

uniform bool still;
uniform float freshness;  // the weight of the new image

// Catmull-Rom, which unlike bilinear filtering does not blur an image that is resampled again and again.
vec4 cubicWeights(float t) {
    return vec4(t * (-0.5 + t * (1.0 - 0.5 * t)), 1.0 + t * t * (1.5 * t - 2.5), t * (0.5 + t * (2.0 - 1.5 * t)), t * t * (0.5 * t - 0.5));
}

vec4 oldOutputAt(vec2 place) {
    ivec2 corner = ivec2(floor(place - 0.5)) - 1;
    vec4 across = cubicWeights(fract(place.x - 0.5)), down = cubicWeights(fract(place.y - 0.5)), sum = vec4(0);
    for (int y = 0; y < 4; y++) {
        for (int x = 0; x < 4; x++) {
            sum += across[x] * down[y] * texelFetch(old_output, clamp(corner + ivec2(x, y), ivec2(0), ivec2(previous_size) - 1), 0);
        }
    }
    return sum;
}

void main() {
    ivec2 pixel = invocationPixel(), nearest = pixel;
    if (!within(pixel, extent)) return;
    vec4 now = texelFetch(color, pixel, 0), low = now, high = now;
    if (freshness == 1.0) {
        imageStore(new_output, pixel, now);
        return;
    }
    // An edge moves with its nearer side.
    float least = FAR;
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            ivec2 tap = clamp(pixel + ivec2(x, y), ivec2(0), extent - 1);
            vec4 around = texelFetch(color, tap, 0);
            low = min(low, around);
            high = max(high, around);
            float distance = texelFetch(surfaces, ivec3(tap, SHAPE), 0).w;
            if (distance > 0.0 && distance < least) {
                least = distance;
                nearest = tap;
            }
        }
    }
    vec3 place = still ? vec3(vec2(pixel) + 0.5, 1) : originOf(nearest).place;
    if (!still) place.xy += vec2(pixel - nearest) * previous_size / vec2(extent);
    bool seen = place.z > 0.0 && all(greaterThan(place.xy, vec2(0))) && all(lessThan(place.xy, previous_size));
    imageStore(new_output, pixel, seen ? mix(clamp(oldOutputAt(place.xy), low, high), now, freshness) : now);
}
