// Whitted mode: adds one sample's fixed-point sums to the mean of the samples.

#include "lib/invocation.glsl"
#include "lib/fixed_point.glsl"

uvec4 fourPlanes(ivec2 pixel, int first) {
    uvec4 words;
    for (int i = 0; i < 4; i++) words[i] = texelFetch(sums, ivec3(pixel, first + i), 0).x;
    return words;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 value = fromFixed(Fixed(fourPlanes(pixel, 4), fourPlanes(pixel, 0)));
    value.a = min(value.a, 1.0);
    vec4 before = earlier_samples == 0 ? value : imageLoad(mean, pixel);
    imageStore(mean, pixel, before + (value - before) / float(earlier_samples + 1));
}
