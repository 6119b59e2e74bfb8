// Noise filter, step 1: the mean surface of each pixel, and its light with the albedo divided out.

#include "frame/filter_guide.glsl"
#include "frame/invocation.glsl"
#include "frame/means.glsl"

layout(rgba32f) uniform sampler2DArray surfaces;
layout(rgba32f) uniform sampler2DArray lights;
layout(rgba32f) uniform writeonly image2DArray filter_guides;
layout(rgba32f) uniform writeonly image2DArray target;

vec4 meanShape(ivec2 pixel) {
    ivec2 inside = clamp(pixel, ivec2(0), extent - 1);
    float coverage = texelFetch(surfaces, ivec3(inside, SHARP_LIGHT), 0).a;
    vec4 shape = texelFetch(surfaces, ivec3(inside, SHAPE), 0) / max(coverage, 1e-9);
    return vec4(shape.xyz, coverage > 0.0 && inside == pixel ? log(max(shape.w, 1e-30)) : NOWHERE);
}

// The gentler of the two sides, so that an edge does not count as a slope.
float slopeAlong(ivec2 pixel, ivec2 axis, float here) {
    float before = here - meanShape(pixel - axis).w, after = meanShape(pixel + axis).w - here;
    float gentler = abs(before) < abs(after) ? before : after;
    return abs(gentler) < min(40.0 * pixel_angle, 1.0) ? gentler : 0.0;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 shape = meanShape(pixel);
    float share = texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0).a;
    float roughness = GLOSSY != 0 ? texelFetch(surfaces, ivec3(pixel, GLOSSY_ALBEDO), 0).a / max(share, 1e-9) : 1.0;
    imageStore(filter_guides, ivec3(pixel, 0), shape);
    imageStore(filter_guides, ivec3(pixel, 1), vec4(slopeAlong(pixel, ivec2(1, 0), shape.w), slopeAlong(pixel, ivec2(0, 1), shape.w), roughness, 0));
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        vec4 albedo = albedoFor(surfaces, plane, pixel), light = texelFetch(lights, ivec3(pixel, plane), 0) / weightOf(albedo);
        // A pixel with no such lobe knows nothing of this light, and says so by a negative alpha.
        imageStore(target, ivec3(pixel, plane), max3(albedo.rgb) > 0.0 ? light : vec4(0, 0, 0, -1));
    }
}
