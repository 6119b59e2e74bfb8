// SVGF, step 2: the variance of each pixel's mean light. A few rounds say little of it, so neighbours pool theirs.

#include "fast/carried.glsl"
#include "fast/filter_guide.glsl"
#include "fast/means.glsl"
#include "scene/cells.glsl"

// For each plane, fitted together with the table in render/fast/svgf.py.
const vec4 OVER_SPACE = vec4(1.2, 4.4, 3.7, 0.58), OWN_OVER_SPACE = vec4(1.2, 6.4, 4.5, 0.24);
const vec4 OWN_OVER_ROUNDS = vec4(0.26, 1.9, 3.4, 0.78);
const vec4 STRATIFICATION = vec4(-0.6, -0.87, -0.4, 0.18);  // a power of the rounds: their spread overstates the error
const vec4 FLOOR = vec4(1e-5, 2.4e-3, 2.1e-3, 3.5e-4);     // relative, for the rare bright paths that no round has met

#if HAS_CARRIED
#define loadMeans(pixel) loadPacked(lights, pixel)
#else
#define loadMeans(pixel) loadExact(lights, pixel)
#endif

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    FilterGuide centre = unpackFilterGuide(texelFetch(guides, pixel, 0));

    vec4 sums[LIGHT_PLANES];  // of the mean, its square, the variance, and the weights
    vec4 places[LIGHT_PLANES];  // of x, y and their squares
    vec2 trends[LIGHT_PLANES];  // of the mean times x and y
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        sums[plane] = places[plane] = vec4(0);
        trends[plane] = vec2(0);
    }
    // The pixel, a ring at one step, and a ring at two or three: further than upsampling spreads one sample.
    const ivec2 TAPS[13] = ivec2[](
        ivec2(0, 0), ivec2(1, 1), ivec2(-1, 1), ivec2(1, -1), ivec2(-1, -1), ivec2(2, 0), ivec2(-2, 0), ivec2(0, 2), ivec2(0, -2),
        ivec2(3, 2), ivec2(-2, 3), ivec2(-3, -2), ivec2(2, -3));
    for (int i = 0; i < 13; i++) {
        ivec2 other = clamp(pixel + TAPS[i], ivec2(0), extent - 1);
        vec2 offset = vec2(TAPS[i]), unlike = i == 0 ? vec2(0) : unlikeness(centre, unpackFilterGuide(texelFetch(guides, other, 0)), offset);
        float weight = falloff(0.15 * unlike.x + 1.5 * unlike.y) * (i < 5 ? 1.0 : i < 9 ? 0.7 : 0.4) + 1e-3;
        mat4 planes = loadMeans(other);
        for (int plane = 0; plane < LIGHT_PLANES; plane++) {
            vec4 light = planes[plane];
            float mean = luminance(light.rgb);
            float share = light.a < 0.0 || other != pixel + TAPS[i] ? 0.0 : weight;
            sums[plane] += share * vec4(mean, mean * mean, light.a, 1);
            places[plane] += share * vec4(offset, offset * offset);
            trends[plane] += share * mean * offset;
        }
    }

    vec4 rounds = vec4(max(earlierRounds(pixel), 1.0));
#if HAS_CARRIED
    rounds += unpackCarried(texelFetch(carried, pixel, 0)).rounds;
#endif
    mat4 means = loadMeans(pixel);
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        float inverse = 1.0 / max(sums[plane].w, 1e-30), count = rounds[plane];
        vec4 pooled = sums[plane] * inverse, place = places[plane] * inverse, light = means[plane];
        float own = luminance(light.rgb);
        // A steady slope across the pixels is no noise.
        vec2 covariance = trends[plane] * inverse - pooled.x * place.xy;
        float spread = max(pooled.y - pooled.x * pooled.x, 0.0);
        float over_space = max(spread - dot(covariance, covariance / (place.zw - place.xy * place.xy + 0.02)), 0.02 * spread);
        over_space = OVER_SPACE[plane] * (over_space + OWN_OVER_SPACE[plane] * square(own - pooled.x));
        float over_rounds = pooled.z + OWN_OVER_ROUNDS[plane] * light.a;
        over_rounds *= pow(count, STRATIFICATION[plane]) / max(count - 1.0, 1.0);
        float variance = mix(over_space, over_rounds, saturate(0.5 * (count - 1.0))) + FLOOR[plane] * square(pooled.x);
        if (light.a >= 0.0) means[plane].a = variance;
    }
    storePacked(target, pixel, means, 0.5);
}
