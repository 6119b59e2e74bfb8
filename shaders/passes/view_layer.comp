// A layer in false colour. viewer/layer_views.py numbers the kinds.

#include "frame/camera.glsl"
#include "frame/invocation.glsl"
#include "lib/color.glsl"
#include "viewer/false_color.glsl"

uniform usampler2D ids;     // t, node, face, material
uniform usampler2D counts;
uniform sampler2D values;
layout(rgba8) uniform writeonly image2D shown;

uniform int kind;
uniform int channel;
uniform vec3 low, high;  // the values at the ends of the scale

vec3 scaled(vec3 value) { return (value - low) / (high - low); }

vec3 colorAt(ivec2 pixel) {
    vec4 value = texelFetch(values, pixel, 0);
    if (kind == KIND_COVERAGE) return vec3(value.a);
    if (kind == KIND_COUNT) return rampAt(scaled(vec3(texelFetch(counts, pixel, 0)[channel])).x);

    uvec4 found = texelFetch(ids, pixel, 0);
    if (int(found.y) < 0) return vec3(0);
    if (kind == KIND_ID) return colorOfId(found[channel]);
    if (kind == KIND_COLOR) return linearToSrgb(value.rgb);
    if (kind == KIND_VECTOR) return scaled(value.xyz);

    float distance = uintBitsToFloat(found.x);
    if (kind == KIND_DEPTH) distance *= -dot(cameraRay(vec2(pixel) + 0.5, vec2(0)).direction, camera_axes[2]);
    return rampAt(log(distance / low.x) / log(high.x / low.x));
}

void main() {
    ivec2 pixel = invocationPixel();
    if (within(pixel, extent)) imageStore(shown, pixel, vec4(colorAt(pixel), 1));
}
