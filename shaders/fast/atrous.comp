// SVGF, step 3: one level of a variance-guided à-trous filter (Schied et al. 2017), on every plane of light.
//
// Two pixels trade light by a weight that is the same both ways round, so the filter keeps the image's energy:
// a firefly is spread out, not lost.

#include "fast/filter_guide.glsl"
#include "fast/means.glsl"
#include "lib/invocation.glsl"

const vec4 CORRELATION = vec4(0, 1.2, -0.74, -0.63);  // what a level's taps do to the variance beyond independent ones

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    FilterGuide centre = unpackFilterGuide(texelFetch(guides, pixel, 0));
    mat4 own = loadPacked(source, pixel), sums = mat4(0);
    vec4 kept = vec4(1);
    const ivec2 TAPS[8] = ivec2[](
        ivec2(1, 0), ivec2(-1, 0), ivec2(0, 1), ivec2(0, -1), ivec2(1, 1), ivec2(-1, 1), ivec2(1, -1), ivec2(-1, -1));
    for (int i = 0; i < 8; i++) {
        ivec2 offset = stride * TAPS[i], other = clamp(pixel + offset, ivec2(0), extent - 1);
        vec2 unlike = unlikeness(centre, unpackFilterGuide(texelFetch(guides, other, 0)), vec2(offset));
        mat4 planes = loadPacked(source, other);
        float spatial = other != pixel + offset ? 0.0 : i < 4 ? 0.125 : 0.1;
        for (int plane = 0; plane < LIGHT_PLANES; plane++) {
            vec4 light = planes[plane];
            float per_deviation = inversesqrt(abs(own[plane].a + light.a) + 1e-30);
            float clarity = luminance(own[plane].rgb + light.rgb) * per_deviation;
            vec3 difference = (light.rgb - own[plane].rgb) * per_deviation;
            float turn = plane == GLOSSY_LIGHT ? unlike.y / max(centre.roughness, 0.2) : unlike.y;
            // Light that falls to almost nothing may lie on the two sides of a wall that is too thin to see.
            float squared = luminance(difference * difference), contrast = min(squared / (clarity * clarity + 1e-9), 1.0);
            float surprise = on_difference[plane] * squared * (1.0 + (plane == INDIRECT ? 12.0 : 0.0) * contrast * contrast)
                + (on_step[plane] + clarity * on_clear_step[plane]) * unlike.x + (on_turn[plane] + clarity * on_clear_turn[plane]) * turn;
            float weight = min(own[plane].a, light.a) < 0.0 ? 0.0 : spatial * falloff(surprise);
            sums[plane] += vec4(light.rgb * weight, light.a * weight * weight);
            kept[plane] -= weight;
        }
    }
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        vec4 light = sums[plane] + own[plane] * vec4(vec3(kept[plane]), square(kept[plane]));
        sums[plane] = vec4(light.rgb, light.a * (1.0 + CORRELATION[plane] * (1.0 - kept[plane])));
    }
    storePacked(target, pixel, sums, 0.5);
}
