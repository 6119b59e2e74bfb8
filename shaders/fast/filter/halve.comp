// The light filter, step 2: makes the next level of the pyramid, from the means of 2×2 texels.

#include "fast/filter/level.glsl"

ivec2 childOf(ivec2 texel, int i) { return min(2 * texel + ivec2(i & 1, i >> 1), level_size - 1); }

FilterGuide meanGuide(ivec2 texel) {
    vec4 shape = vec4(0), rest = vec4(0);
    for (int i = 0; i < 4; i++) {
        FilterGuide child = unpackFilterGuide(texelFetch(guides, childOf(texel, i), 0));
        float counts = float(child.log_distance != NOWHERE);
        shape += counts * vec4(child.normal, child.log_distance);
        rest += counts * vec4(child.slope, child.roughness, 1);
    }
    float share = 1.0 / max(rest.w, 1.0);
    return FilterGuide(share * shape.xyz, rest.w > 0.0 ? share * shape.w : NOWHERE, share * rest.xy, share * rest.z);
}

// Few rounds say little of the noise, so the variance also takes in the children's chequered part: a slope has none.
vec4 meanLight(ivec2 texel, int plane) {
    vec4 sum = vec4(0), brightness, present;
    for (int i = 0; i < 4; i++) {
        vec4 child = lightAt(childOf(texel, i), plane);
        present[i] = float(child.a >= 0.0);
        brightness[i] = luminance(child.rgb);
        sum += present[i] * child;
    }
    float count = dot(present, vec4(1));
    vec4 mean = sum / max(count, 1.0);
    float chequered = dot(present * (brightness - luminance(mean.rgb)), vec4(0.25, -0.25, -0.25, 0.25));
    return vec4(mean.rgb, count > 0.0 ? mean.a * varianceScale(roundsAt(2 * texel, plane)) / count + square(chequered) : -1.0);
}

void main() {
    ivec2 texel = invocationPixel();
    if (!within(texel, extent)) return;
    imageStore(halved_guides, texel, packFilterGuide(meanGuide(texel)));
    uvec4 pair = uvec4(0);
    for (int plane = 0; plane < plane_count; plane++) {
        uvec2 words = packLight(meanLight(texel, plane));
        storeInPairs(halved_lights, texel, plane, words, pair);
    }
}
