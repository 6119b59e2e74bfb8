// A layer in false colour. A pixel's record holds its node, and the value is at the word `value_at`.

#include "layers/found.glsl"
#include "lib/color.glsl"
#include "lib/invocation.glsl"
#include "viewer/false_color.glsl"

vec3 rampAt(float share) {
    int last = textureSize(ramp, 0).x - 1;
    float place = clamp(share, 0.0, 1.0) * float(last);
    int stop = min(int(place), last - 1);
    return mix(texelFetch(ramp, ivec2(stop, 0), 0).rgb, texelFetch(ramp, ivec2(stop + 1, 0), 0).rgb, place - float(stop));
}

vec3 scaled(vec3 value) { return (value - low) / (high - low); }

vec3 colorAt(ivec2 pixel) {
    if (kind == KIND_COVERAGE) return vec3(texelFetch(traced, pixel, 0).a);
    if (kind == KIND_COUNT) return rampAt(scaled(vec3(wordAt(pixel, value_at))).x);
    if (wordAt(pixel, 0) < 0) return vec3(0);
    if (kind == KIND_ID) return colorOfId(uint(wordAt(pixel, value_at)));
    if (kind == KIND_RANGE) return rampAt(log(floatAt(pixel, value_at) / low.x) / log(high.x / low.x));
    vec3 value = vec3At(pixel, value_at);
    return kind == KIND_COLOR ? linearToSrgb(value) : scaled(value);
}

void main() {
    ivec2 pixel = invocationPixel();
    if (within(pixel, extent)) imageStore(shown, pixel, vec4(colorAt(pixel), 1));
}
