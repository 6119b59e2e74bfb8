// The light filter, step 2: makes the next level of the pyramid, from the means of 2×2 texels.

#include "fast/filter/level.glsl"

ivec2 childOf(ivec2 texel, int i) { return min(2 * texel + ivec2(i & 1, i >> 1), level_size - 1); }

const float CLIFF = 45.0;  // a step in distance, in widths of a texel

// A 1 for each child that counts. After one round every pixel lies on one surface, and so a child that lies far from
// the second furthest can be left out, lest a wire's light spread over what is behind it.
vec4 keptChildren(ivec2 texel) {
    vec4 logs;
    for (int i = 0; i < 4; i++) logs[i] = unpackFilterGuide(texelFetch(guides, childOf(texel, i), 0)).log_distance;
    vec2 low = min(logs.xy, logs.zw), high = max(logs.xy, logs.zw);
    float second = max(max(low.x, low.y), min(high.x, high.y));
    if (second == NOWHERE || roundsAt(2 * texel, 0) >= 2.0) return vec4(1);
    return max(step(abs(logs - second), vec4(CLIFF * pixel_angle * float(1 << level))), step(NOWHERE, logs));
}

FilterGuide meanGuide(ivec2 texel, vec4 kept, out mat4x3 normals) {
    vec4 shape = vec4(0), rest = vec4(0);
    for (int i = 0; i < 4; i++) {
        FilterGuide child = unpackFilterGuide(texelFetch(guides, childOf(texel, i), 0));
        float counts = kept[i] * float(child.log_distance != NOWHERE);
        normals[i] = child.normal;
        shape += counts * vec4(child.normal, child.log_distance);
        rest += counts * vec4(child.slope, child.roughness, 1);
    }
    float share = 1.0 / max(rest.w, 1.0);
    return FilterGuide(share * shape.xyz, rest.w > 0.0 ? share * shape.w : NOWHERE, share * rest.xy, share * rest.z);
}

// `shares` are the children's parts in the texel, and `light_shares` in its light.
Trend fittedTrend(ivec2 texel, int plane, mat4x3 normals, vec4 shares, vec4 light_shares) {
    vec3 mean_normal = normals * shares, covariance = vec3(0);
    float spread = 0.0;
    for (int i = 0; i < 4; i++) {
        Trend child = trendAt(childOf(texel, i), plane);
        vec3 turn = normals[i] - mean_normal;
        spread += shares[i] * (child.spread + dot(turn, turn));
        covariance += light_shares[i] * (turn + child.slope * (child.spread + LEAST_SPREAD));
    }
    return Trend(covariance / (spread + LEAST_SPREAD), spread);
}

// Few rounds say little of the noise, so the variance also takes in the children's chequered part: a slope has none.
vec4 meanLight(ivec2 texel, int plane, vec4 kept, mat4x3 normals, out Trend trend) {
    mat4 children;
    vec4 brightness, present;
    for (int i = 0; i < 4; i++) {
        children[i] = lightAt(childOf(texel, i), plane);
        present[i] = kept[i] * float(children[i].a >= 0.0);
        brightness[i] = luminance(children[i].rgb);
    }
    float count = dot(present, vec4(1));
    vec4 shares = present / max(count, 1.0), mean = children * shares;
    trend = fittedTrend(texel, plane, normals, shares, shares * brightness / (luminance(mean.rgb) + 1e-20));
    float chequered = dot(present * (brightness - luminance(mean.rgb)), vec4(0.25, -0.25, -0.25, 0.25));
    return vec4(mean.rgb, count > 0.0 ? mean.a * varianceScale(roundsAt(2 * texel, plane)) / count + square(chequered) : -1.0);
}

void main() {
    ivec2 texel = invocationPixel();
    if (!within(texel, extent)) return;
    mat4x3 normals;
    vec4 kept = keptChildren(texel);
    imageStore(halved_guides, texel, packFilterGuide(meanGuide(texel, kept, normals)));
    uvec4 pair = uvec4(0), all_trends = uvec4(0);
    for (int plane = 0; plane < plane_count; plane++) {
        Trend trend;
        uvec2 words = packLight(meanLight(texel, plane, kept, normals, trend));
        storeInPairs(halved_lights, texel, plane, words, pair);
        all_trends += packTrend(trend) * uvec4(equal(ivec4(plane), ivec4(0, 1, 2, 3)));
    }
    imageStore(halved_trends, texel, all_trends);
}
