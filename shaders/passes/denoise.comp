// Noise filter, step 3: one level of a variance-guided à-trous filter (Schied et al. 2017).
//
// Two pixels trade light by a weight that is the same both ways round, so the filter keeps the image's energy:
// a firefly is spread out, not lost.

#include "frame/filter_guide.glsl"
#include "frame/invocation.glsl"

uniform sampler2D source;  // light, and its variance
uniform usampler2D filter_guides;
layout(rgba32f) uniform writeonly image2D target;

uniform int stride;
uniform float tolerance;  // in standard deviations

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    FilterGuide centre = unpackFilterGuide(texelFetch(filter_guides, pixel, 0));
    vec4 own = texelFetch(source, pixel, 0), sum = vec4(0);
    float kept = 1.0;
    for (int i = 0; i < 9; i++) {
        if (i == 4) continue;
        ivec2 offset = stride * (ivec2(i % 3, i / 3) - 1), other = clamp(pixel + offset, ivec2(0), extent - 1);
        FilterGuide guide = unpackFilterGuide(texelFetch(filter_guides, other, 0));
        vec4 light = texelFetch(source, other, 0);
        vec3 difference = light.rgb - own.rgb;
        float surprise = luminance(difference * difference) / (square(tolerance) * (own.a + light.a) + 1e-30);
        float weight = ((i & 1) == 1 ? 0.125 : 0.09) * exp(-unlikeness(centre, guide, vec2(offset)) - surprise);
        if (other != pixel + offset) weight = 0.0;
        sum += vec4(light.rgb * weight, light.a * weight * weight);
        kept -= weight;
    }
    imageStore(target, pixel, sum + vec4(own.rgb * kept, own.a * kept * kept));
}
