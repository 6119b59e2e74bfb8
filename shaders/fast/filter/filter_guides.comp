// The light filter, step 1: the mean surface of each pixel.

#include "fast/filter/guide.glsl"
#include "fast/jitter.glsl"
#include "fast/means.glsl"
#include "lib/invocation.glsl"

vec4 meanShape(ivec2 pixel) {
    ivec2 inside = clamp(pixel, ivec2(0), extent - 1);
    float coverage = texelFetch(surfaces, ivec3(inside, UNFILTERED_LIGHT), 0).a;
    vec4 shape = texelFetch(surfaces, ivec3(inside, SHAPE), 0) / max(coverage, 1e-9);
    return vec4(shape.xyz, coverage > 0.0 && inside == pixel ? log(max(shape.w, 1e-30)) : NOWHERE);
}

// The gentler of the two sides, so that an edge does not count as a slope.
float slopeAlong(ivec2 pixel, ivec2 axis, float here) {
    int step = stagger ? 2 : 1;  // to a pixel whose ray had the same offset
    float before = (here - meanShape(pixel - step * axis).w) / float(step), after = (meanShape(pixel + step * axis).w - here) / float(step);
    float gentler = abs(before) < abs(after) ? before : after;
    return abs(gentler) < min(40.0 * pixel_angle, 1.0) ? gentler : 0.0;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 shape = meanShape(pixel);
    float share = texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0).a;
    float roughness = GLOSSY != 0 ? texelFetch(surfaces, ivec3(pixel, GLOSSY_ALBEDO), 0).a / max(share, 1e-9) : 1.0;
    vec2 slope = vec2(slopeAlong(pixel, ivec2(1, 0), shape.w), slopeAlong(pixel, ivec2(0, 1), shape.w));
    if (stagger && shape.w != NOWHERE) shape.w -= dot(slope, jitterAt(pixel) - 0.5);
    imageStore(guides, pixel, packFilterGuide(FilterGuide(shape.xyz, shape.w, slope, roughness)));
}
