// Adds this round's light to the running means, with Welford's update of their variance. A round counts for its albedo,
// so that the mean light times the mean albedo is the mean of their products.

#include "fast/carried.glsl"
#include "fast/gbuffer.glsl"
#include "fast/means.glsl"
#include "scene/cells.glsl"

// Added to every albedo, so that a black surface still knows its light.
const float ALBEDO_FLOOR = 1.0 / 1024.0;

vec4 joined(vec4 mean, vec3 light, vec4 albedo, vec4 mean_albedo, float rounds) {
    vec3 weight = albedo.rgb + ALBEDO_FLOOR * albedo.a, total = (mean_albedo.rgb + ALBEDO_FLOOR * mean_albedo.a) * (rounds + 1.0) + 1e-30;
    if (rounds == 0.0 || mean.a < 0.0) mean = vec4(light, 0);
    vec3 step = light - mean.rgb;
    float share = min(luminance(weight) / luminance(total), 1.0), variance = (1.0 - share) * (mean.a + share * square(luminance(step)));
    return max3(mean_albedo.rgb) > 0.0 ? vec4(max(mean.rgb + min(weight / total, 1.0) * step, 0.0), variance) : vec4(0, 0, 0, -1);
}

void main() {
    ivec2 pixel = placeToTrace();
    if (!within(pixel, extent)) return;
    bool valid = unpackGuide(texelFetch(gbuffer, ivec3(pixel, GUIDE), 0)).valid;
    Receiver receiver = unpackReceiver(texelFetch(gbuffer, ivec3(pixel, RECEIVER), 0));
    Lobes straight = unpackLobes(texelFetch(direct, pixel, 0)), bounced = unpackLobes(texelFetch(indirect, pixel, 0));
    mat4x3 now = mat4x3(straight.diffuse.rgb, bounced.diffuse.rgb, straight.glossy.rgb + bounced.glossy.rgb, vec3(0));
#if DELTA_LOBES
    now[MIRRORED] = unpackLobes(texelFetch(mirrored, pixel, 0)).glossy.rgb;
#endif
    vec4 carried_rounds = vec4(0), mean_diffuse = texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0);
    vec3 mean_glossy = texelFetch(surfaces, ivec3(pixel, GLOSSY * GLOSSY_ALBEDO), 0).rgb;
#if HAS_CARRIED
    carried_rounds = unpackCarried(texelFetch(carried, pixel, 0)).rounds;
    mat4 means = unpackLights(imageLoad(lights, ivec3(pixel, 0)), imageLoad(lights, ivec3(pixel, GLOSSY)));
#else
    mat4 means;
    for (int plane = 0; plane < LIGHT_PLANES; plane++) means[plane] = imageLoad(lights, ivec3(pixel, plane));
#endif
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        vec4 albedo = albedoOf(plane, vec4(receiver.diffuse_albedo, valid), receiver.glossy_albedo);
        float rounds = earlierRounds(pixel) + carried_rounds[plane];
        means[plane] = joined(means[plane], now[plane], albedo, albedoOf(plane, mean_diffuse, mean_glossy), rounds);
    }
#if HAS_CARRIED
    storePacked(lights, pixel, means, dither);
#else
    for (int plane = 0; plane < LIGHT_PLANES; plane++) imageStore(lights, ivec3(pixel, plane), means[plane]);
#endif
}
