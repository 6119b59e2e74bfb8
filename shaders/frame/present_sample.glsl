// This round's sample of a pixel, in the form in which past ones are kept.

#include "frame/gbuffer.glsl"
#include "frame/past_samples.glsl"

layout(rgba32ui) uniform usampler2DArray gbuffer;
layout(rgba32f) uniform sampler2DArray surfaces;  // of this round alone, like the lights
layout(rgba32f) uniform sampler2DArray lights;
uniform vec2 jitter;

float presentDistance(ivec2 pixel) { return texelFetch(surfaces, ivec3(pixel, SHAPE), 0).w; }

int presentKind(ivec2 pixel) {
    bool bent = false;
#if SHARP
    bent = unpackFound(texelFetch(gbuffer, ivec3(pixel, FOUND), 0)).sharp_bounces > 0;
    bent = bent || texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0).a == 0.0;
#endif
    return presentDistance(pixel) == 0.0 ? SEES_NOTHING : bent ? BENT : PLAIN;
}

Sample presentSample(ivec2 pixel) {
    vec4 shape = texelFetch(surfaces, ivec3(pixel, SHAPE), 0), diffuse = texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0);
    vec4 glossy = GLOSSY != 0 ? texelFetch(surfaces, ivec3(pixel, GLOSSY_ALBEDO), 0) : vec4(0);
    Ray ray = cameraRay(vec2(pixel) + jitter, vec2(0));
    vec3 sharp = texelFetch(surfaces, ivec3(pixel, SHARP_LIGHT), 0).rgb, normal = shape.w > 0.0 ? shape.xyz : -ray.direction;
    Sample present = Sample(presentKind(pixel), ray.origin + shape.w * ray.direction, normal, NO_GLEAM, sharp, diffuse, glossy, mat4x3(0));
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        present.lights[plane] = texelFetch(lights, ivec3(pixel, plane), 0).rgb / weightOf(albedoOf(plane, diffuse, glossy)).rgb;
    }
#if GLOSSY
    if (present.kind == PLAIN) {
        uvec4 highlight = texelFetch(gbuffer, ivec3(pixel, HIGHLIGHT), 0);
        present.gleam = unpackGleam(highlight.w);
        // The G-buffer knew only the direct part of the glossy light.
        float direct = luminance(finite(uintBitsToFloat(highlight.rgb))) / max(luminance(present.lights[GLOSSY_LIGHT]), 1e-30);
        if (present.gleam.kind == GLOSSY_GLEAM) present.gleam.amount *= saturate(direct);
    }
#endif
    return present;
}
