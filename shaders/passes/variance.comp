// Noise filter, step 2: the variance of each pixel's mean light. A few rounds say little of it, so neighbours pool theirs.

#include "frame/filter_guide.glsl"
#include "frame/invocation.glsl"

layout(rgba32f) uniform sampler2DArray source;  // light, and the mean of its squared luminance
layout(rgba32f) uniform sampler2DArray filter_guides;
uniform sampler2D round_counts;  // for each plane
layout(rgba32f) uniform writeonly image2DArray target;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 centre = texelFetch(filter_guides, ivec3(pixel, 0), 0);
    vec2 slope = texelFetch(filter_guides, ivec3(pixel, 1), 0).xy;

    vec4 sums[LIGHT_PLANES];  // of the mean, its square, the second moment, and the weights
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
        vec2 offset = vec2(other - pixel), unlike = unlikeness(centre, slope, texelFetch(filter_guides, ivec3(other, 0), 0), offset, 2.0);
        float weight = falloff(0.6 * unlike.x + 1.5 * unlike.y) * (i < 5 ? 1.0 : i < 9 ? 0.7 : 0.4) + 1e-3;
        for (int plane = 0; plane < LIGHT_PLANES; plane++) {
            vec4 light = texelFetch(source, ivec3(other, plane), 0);
            float mean = luminance(light.rgb);
            float share = light.a < 0.0 ? 0.0 : weight;
            sums[plane] += share * vec4(mean, mean * mean, light.a, 1);
            places[plane] += share * vec4(offset, offset * offset);
            trends[plane] += share * mean * offset;
        }
    }

    vec4 rounds = roundsAt(round_counts, pixel);
    // The difference, in standard deviations, up to which two pixels count as alike. Few rounds miss the rare bright
    // paths, and so understate their noise. These were fitted to the error of six scenes at 1 to 100 rounds.
    vec4 tolerances = vec4(5, 20, 8, 2.5) * pow(rounds, -vec4(0.34, 0.3, 0.45, 0.05));
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        float inverse = 1.0 / max(sums[plane].w, 1e-30);
        vec4 pooled = sums[plane] * inverse, place = places[plane] * inverse, light = texelFetch(source, ivec3(pixel, plane), 0);
        // A steady slope across the pixels is no noise.
        vec2 covariance = trends[plane] * inverse - pooled.x * place.xy;
        float spread = max(pooled.y - pooled.x * pooled.x, 0.0);
        float over_space = max(spread - dot(covariance, covariance / (place.zw - place.xy * place.xy + 0.02)), 0.02 * spread);
        float over_rounds = max(pooled.z - pooled.y, 0.0) / max(rounds[plane] - 1.0, 1.0);
        // Rounds are stratified, so their spread overstates the error. Neighbours' spread holds real detail too.
        float variance = mix(over_space, min(over_rounds, 4.0 * over_space), saturate(0.5 * (rounds[plane] - 1.0)));
        // A pixel that owes most of its light to one rare sample is about that far off, whatever its neighbours say.
        float own_mean = luminance(light.rgb), own = max(light.a - own_mean * own_mean, 0.0) / max(rounds[plane] - 1.0, 1.0);
        float rarity = own_mean > pooled.x ? saturate(4.0 * own / (own_mean * own_mean + 1e-30) - 0.3) : 0.0;
        float allowed = max(variance * square(tolerances[plane]), 16.0 * own * rarity);
        imageStore(target, ivec3(pixel, plane), vec4(light.rgb, light.a < 0.0 ? -1.0 : allowed));
    }
}
