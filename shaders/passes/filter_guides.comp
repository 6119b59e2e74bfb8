// Noise filter, step 1: the mean surface of each pixel.

#include "frame/filter_guide.glsl"
#include "frame/invocation.glsl"

uniform sampler2D mean_shape;
uniform sampler2D mean_albedo;
layout(rgba32ui) uniform writeonly uimage2D filter_guides;

float logDistance(ivec2 pixel) {
    if (!within(pixel, extent)) return 1e3;
    float share = texelFetch(mean_albedo, pixel, 0).a;
    return share > 0.0 ? log(max(texelFetch(mean_shape, pixel, 0).w / share, 1e-30)) : 1e3;
}

// The gentler of the two sides, so that an edge does not count as a slope.
float slopeAlong(ivec2 pixel, ivec2 axis, float here) {
    float before = here - logDistance(pixel - axis), after = logDistance(pixel + axis) - here;
    float gentler = abs(before) < abs(after) ? before : after;
    return abs(gentler) < 40.0 * pixel_angle ? gentler : 0.0;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    float share = texelFetch(mean_albedo, pixel, 0).a, here = logDistance(pixel);
    vec2 slope = vec2(slopeAlong(pixel, ivec2(1, 0), here), slopeAlong(pixel, ivec2(0, 1), here));
    vec3 normal = texelFetch(mean_shape, pixel, 0).xyz / max(share, 1e-9);
    imageStore(filter_guides, pixel, packFilterGuide(FilterGuide(normal, here, slope, share > 0.0)));
}
