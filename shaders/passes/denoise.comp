// Noise filter, step 3: one level of a variance-guided à-trous filter (Schied et al. 2017), on every plane of light.
//
// Two pixels trade light by a weight that is the same both ways round, so the filter keeps the image's energy:
// a firefly is spread out, not lost.

#include "frame/filter_guide.glsl"
#include "frame/invocation.glsl"

layout(rgba32f) uniform sampler2DArray source;  // light, and its variance
layout(rgba32f) uniform sampler2DArray filter_guides;
layout(rgba32f) uniform writeonly image2DArray target;

uniform int stride;
uniform vec4 tolerances;  // for each plane, as shares of those of the first level

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 centre = texelFetch(filter_guides, ivec3(pixel, 0), 0), more = texelFetch(filter_guides, ivec3(pixel, 1), 0);

    vec4 own[LIGHT_PLANES], sums[LIGHT_PLANES];
    float kept[LIGHT_PLANES];
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        own[plane] = texelFetch(source, ivec3(pixel, plane), 0);
        sums[plane] = vec4(0);
        kept[plane] = 1.0;
    }
    const ivec2 TAPS[8] = ivec2[](
        ivec2(1, 0), ivec2(-1, 0), ivec2(0, 1), ivec2(0, -1), ivec2(1, 1), ivec2(-1, 1), ivec2(1, -1), ivec2(-1, -1));
    for (int i = 0; i < 8; i++) {
        ivec2 offset = stride * TAPS[i], other = clamp(pixel + offset, ivec2(0), extent - 1);
        vec2 unlike = unlikeness(centre, more.xy, texelFetch(filter_guides, ivec3(other, 0), 0), vec2(offset), more.w);
        float spatial = other != pixel + offset ? 0.0 : i < 4 ? 0.125 : 0.1;
        for (int plane = 0; plane < LIGHT_PLANES; plane++) {
            vec4 light = texelFetch(source, ivec3(other, plane), 0);
            vec3 difference = light.rgb - own[plane].rgb;
            float surprise = luminance(difference * difference) / (square(tolerances[plane]) * abs(own[plane].a + light.a) + 1e-30);
            float stiffness = plane == GLOSSY_LIGHT ? 1.0 / max(more.z, 0.2) : 1.0;
            float weight = min(own[plane].a, light.a) < 0.0 ? 0.0 : spatial * falloff(unlike.x + stiffness * unlike.y + surprise);
            sums[plane] += vec4(light.rgb * weight, light.a * weight * weight);
            kept[plane] -= weight;
        }
    }
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        imageStore(target, ivec3(pixel, plane), sums[plane] + own[plane] * vec4(vec3(kept[plane]), square(kept[plane])));
    }
}
