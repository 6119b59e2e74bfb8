// Noise filter, step 2: divides the albedo out of one kind of light, and estimates the variance of its mean.

#include "frame/filter_guide.glsl"
#include "frame/gbuffer.glsl"
#include "frame/invocation.glsl"

uniform sampler2D mean_light;
uniform sampler2D mean_albedo;
uniform usampler2D filter_guides;
layout(rgba32f) uniform writeonly image2D target;

uniform float rounds;

// The light, and the mean of its squared luminance.
vec4 lightAt(ivec2 pixel) {
    vec4 albedo = texelFetch(mean_albedo, pixel, 0), light = texelFetch(mean_light, pixel, 0);
    vec3 weight = max(albedo.rgb + ALBEDO_FLOOR * albedo.a, 1e-12);
    return light / vec4(weight, luminance(weight));
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    FilterGuide centre = unpackFilterGuide(texelFetch(filter_guides, pixel, 0));

    // A few rounds say little of one pixel's variance, so neighbours pool theirs.
    vec4 sums = vec4(0);  // of the mean, its square, the second moment, and the weights
    for (int i = 0; i < 25; i++) {
        ivec2 offset = ivec2(i % 5, i / 5) - 2, other = clamp(pixel + offset, ivec2(0), extent - 1);
        FilterGuide guide = unpackFilterGuide(texelFetch(filter_guides, other, 0));
        vec4 light = lightAt(other);
        float weight = exp(-0.5 * unlikeness(centre, guide, vec2(other - pixel)) - 0.3 * float(offset.x * offset.x + offset.y * offset.y));
        float mean = luminance(light.rgb);
        sums += weight * vec4(mean, mean * mean, light.a, 1);
    }
    sums /= max(sums.w, 1e-30);
    float over_rounds = max(sums.z - sums.y, 0.0) / max(rounds - 1.0, 1.0), over_space = max(sums.y - sums.x * sums.x, 0.0);
    float variance = rounds < 2.0 ? over_space : min(over_rounds, 2.0 * over_space);
    imageStore(target, pixel, vec4(lightAt(pixel).rgb, variance));
}
