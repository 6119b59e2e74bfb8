// Live frames: joins this round to the history of those before it (Schied et al. 2017).
//
// While nothing changes this is the same running mean as a still's. Otherwise light is fetched from where each surface
// was, unless another surface lay there, and the surfaces themselves start afresh.

#include "frame/invocation.glsl"
#include "frame/means.glsl"
#include "frame/reprojection.glsl"

layout(rgba32f) uniform sampler2DArray lights;  // of this round alone
layout(rgba32f) uniform sampler2DArray old_surfaces;
layout(rgba32f) uniform sampler2DArray old_lights;
layout(rgba32f) uniform sampler2D old_counts;  // of the rounds in each plane of light
layout(r32f) uniform sampler2D old_ages;
layout(r32f) uniform writeonly image2D new_ages;
uniform sampler2D change;      // how much an edit changed direct and indirect light, at a low resolution
layout(rgba32f) uniform writeonly image2DArray new_surfaces;
layout(rgba32f) uniform writeonly image2DArray new_lights;
layout(rgba32f) uniform writeonly image2D new_counts;

uniform bool still;
uniform bool has_history;
uniform vec4 longest;    // the most rounds that each plane may keep
uniform float patience;  // a change of this share halves the history's weight; 0 if nothing was edited

// Whether a pixel of the last frame saw the same surface. Its distance may differ by a pixel's worth of slope.
float sameSurface(ivec2 tap, Origin origin, vec3 direction) {
    float coverage = texelFetch(old_surfaces, ivec3(tap, SHARP_LIGHT), 0).a;
    vec4 shape = texelFetch(old_surfaces, ivec3(tap, SHAPE), 0) / max(coverage, 1e-9);
    float width = previous_pixel_size.x * origin.place.z + previous_pixel_size.y;
    float tolerance = width / max(abs(dot(origin.normal, direction)), 0.15);
    float facing = dot(normalizeOr(shape.xyz, vec3(0)), origin.normal);
    if (!origin.hit) return float(coverage == 0.0);
    return coverage > 0.0 && abs(shape.w - origin.place.z) < tolerance ? square(saturate(3.0 * facing - 2.0)) : 0.0;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;

    vec4 history[LIGHT_PLANES], counts = vec4(0), shares = vec4(0);
    for (int plane = 0; plane < LIGHT_PLANES; plane++) history[plane] = vec4(0);
    float age = 0.0;
    Origin origin = originOf(pixel);
    vec2 place = still ? vec2(pixel) : origin.place.xy - 0.5, within_texel = fract(place);
    vec3 direction = cameraRay(vec2(pixel) + 0.5, vec2(0)).direction;
    for (int i = 0; i < 4; i++) {
        ivec2 corner = ivec2(i & 1, i >> 1), wanted = ivec2(floor(place)) + corner;
        ivec2 tap = clamp(wanted, ivec2(0), ivec2(previous_size) - 1);
        vec2 nearness = mix(1.0 - within_texel, within_texel, vec2(corner));
        float weight = still ? float(i == 0) : (nearness.x * nearness.y + 1e-3) * sameSurface(tap, origin, direction);
        if (!has_history || tap != wanted || weight == 0.0) continue;
        vec4 old_count = texelFetch(old_counts, tap, 0);
        age = max(age, texelFetch(old_ages, tap, 0).x);
        for (int plane = 0; plane < LIGHT_PLANES; plane++) {
            vec4 albedo = albedoFor(old_surfaces, plane, tap);
            float share = max3(albedo.rgb) > 0.0 ? weight : 0.0;
            history[plane] += share * texelFetch(old_lights, ivec3(tap, plane), 0) / weightOf(albedo);
            counts[plane] += share * old_count[plane];
            shares[plane] += share;
        }
    }
    counts = min(counts / max(shares, 0.05), longest);
    if (patience > 0.0) {
        vec2 changed = textureLod(change, origin.place.xy / previous_size, 0.0).xy;
        counts = min(counts, patience / max(vec4(changed, vec2(max(changed.x, changed.y))), 1e-6));
    }
#if GLOSSY
    // A sharp reflection slides over its surface as the camera moves.
    if (!still) counts[GLOSSY_LIGHT] = min(counts[GLOSSY_LIGHT], 3.0 * square(texelFetch(surfaces, ivec3(pixel, GLOSSY_ALBEDO), 0).a));
#endif

    for (int plane = 0; plane < SURFACE_PLANES; plane++) {
        vec4 now = texelFetch(surfaces, ivec3(pixel, plane), 0);
        imageStore(new_surfaces, ivec3(pixel, plane), still ? mix(texelFetch(old_surfaces, ivec3(pixel, plane), 0), now, blend) : now);
    }
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        vec4 albedo = albedoFor(surfaces, plane, pixel), weight = weightOf(albedo);
        vec4 old_albedo = still ? albedoFor(old_surfaces, plane, pixel) : albedo, old_weight = weightOf(old_albedo) * counts[plane];
        vec4 sum = texelFetch(lights, ivec3(pixel, plane), 0) + history[plane] / max(shares[plane], 1e-9) * old_weight;
        imageStore(new_lights, ivec3(pixel, plane), sum / (weight + old_weight) * weightOf(mix(old_albedo, albedo, blend)));
    }
    imageStore(new_counts, pixel, counts + 1.0);
    imageStore(new_ages, pixel, vec4(age + 1.0));
}
