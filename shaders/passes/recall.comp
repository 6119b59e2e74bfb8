// Live frames: the means of this round's sample and of the past ones that have won the pixel, as a still would have them.

#include "frame/invocation.glsl"
#include "frame/past_depths.glsl"

layout(rgba32f) uniform sampler2DArray history_lights;  // from passes/accumulate.comp: longer, but blurred
layout(rgba32f) uniform sampler2D history_counts;
layout(rgba32f) uniform writeonly image2DArray mean_surfaces;
layout(rgba32f) uniform writeonly image2DArray mean_lights;
layout(rgba32f) uniform writeonly image2D mean_counts;
layout(r32f) uniform writeonly image2D recalled;  // how many past frames tell of the pixel

struct Sums {
    float weight;  // of the surfaces
    vec4 sharp;
    vec4 diffuse;
    vec4 glossy;
    vec4 shape;
    vec4 images;   // of sources in sharp lobes, with weights of their own
    vec4 weights;  // for each plane of light
    vec4 squared_weights;
    mat4 lights;
    mat4 albedos;
    float recalled;
};

void addSurface(inout Sums sums, Sample s, float distance, float weight, float image_weight) {
    float coverage = float(s.kind != SEES_NOTHING), image = SHARP != 0 && s.gleam.kind == MIRRORED_GLEAM ? s.gleam.amount : 0.0;
    sums.weight += weight;
    sums.sharp += weight * vec4((1.0 - image) * s.sharp, coverage);
    sums.images += image_weight * vec4(image * s.sharp, 1);
    sums.diffuse += weight * s.diffuse;
    sums.glossy += weight * s.glossy;
    sums.shape += weight * coverage * vec4(s.normal, distance);
}

void addLights(inout Sums sums, Sample s, vec4 weights) {
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        vec4 albedo = albedoOf(plane, s.diffuse, s.glossy);
        weights[plane] *= albedo.a;
        sums.lights[plane] += weights[plane] * weighedLight(s.lights[plane], albedo.rgb);
        sums.albedos[plane] += weights[plane] * albedo;
    }
    sums.weights += weights;
    sums.squared_weights += weights * weights;
}

// A reflection slides over its surface, so it lasts only while the view turns by about its lobe's width.
// Mirrored light is noisy enough to be worth a little blur.
float lasting(float turn, float roughness) { return falloff(turn / (0.01 + roughness * (0.1 + 0.8 * roughness))); }

// `point` is on the pixel's nearest surface. A sample of that surface weighs as much as it now covers, and any other
// takes its share of the misses.
void addPast(inout Sums sums, Sample s, Viewpoint camera, vec3 point, bool behind, float share_of_misses) {
    vec3 view = viewFrom(presentCamera(), s.position), old_view = viewFrom(camera, s.position);
    float slant = min((max(dot(view, s.normal), 0.0) + 0.1) / (max(dot(old_view, s.normal), 0.0) + 0.1), 2.0);
    float trust = trustAt(point, camera), growth = growthAt(point, camera), turn = distance(view, old_view);
    float weight = behind ? trust + share_of_misses : trust * growth * slant;
#if GLOSSY
    float gain = mix(1.0, gleamGain(s.gleam, s.normal, s.glossy.a, view, old_view), s.gleam.amount);
    s.sharp *= s.gleam.kind == SHARP_GLEAM ? gain : 1.0;
    s.lights[GLOSSY_LIGHT] *= s.gleam.kind == GLOSSY_GLEAM ? gain : 1.0;
#endif
    addSurface(sums, s, placeIn(presentCamera(), s.position).z, weight, weight * lasting(turn, 0.0));
    addLights(sums, s, weight * vec4(1, 1, lasting(turn, s.glossy.a), lasting(turn, 0.08)));
    sums.recalled += trust;
}

Sums sumsOf(ivec2 pixel, Depths depths) {
    Ray ray = cameraRay(vec2(pixel) + 0.5, vec2(0));
    vec3 point = ray.origin + distanceAt(depths.nearest) * ray.direction;
    float misses = missesAt(point, depths), share_of_misses = misses / max(depths.behind, 1.0);
    Sums sums = Sums(0.0, vec4(0), vec4(0), vec4(0), vec4(0), vec4(0), vec4(0), vec4(0), mat4(0), mat4(0), misses);
    addSurface(sums, presentSample(depths.backdrop), presentDistance(depths.backdrop), depths.behind == 0.0 ? misses : 0.0, 0.0);

    Sample present = presentSample(pixel), present_rounded = rounded(present);
    float weight = presentSteps(pixel) > depths.nearest + GAP ? 1.0 + share_of_misses : 1.0;
    addSurface(sums, present, presentDistance(pixel), weight, weight);
    addLights(sums, present, vec4(weight));

    for (uint left = depths.winners; left != 0u; left &= left - 1u) {
        int layer = findLSB(left);
        uint bid = imageLoad(bids, ivec3(pixel, layer)).x;
        Sample past = unrounded(pastSample(bidder(bid), layer), present, present_rounded);
        addPast(sums, past, pastCamera(layer), point, stepsOf(bid) > depths.nearest + GAP, share_of_misses);
    }
    return sums;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Depths depths = depthsOf(pixel);
    Sums sums = sumsOf(pixel, depths);
    for (int layer = 0; layer < layer_count; layer++) imageStore(bids, ivec3(pixel, layer), uvec4(NO_BID));

    vec4 diffuse = sums.diffuse / sums.weight, glossy = sums.glossy / sums.weight;
    imageStore(mean_surfaces, ivec3(pixel, SHARP_LIGHT), sums.sharp / sums.weight + vec4(sums.images.rgb / sums.images.a, 0));
    imageStore(mean_surfaces, ivec3(pixel, DIFFUSE_ALBEDO), diffuse);
    imageStore(mean_surfaces, ivec3(pixel, SHAPE), sums.shape / sums.weight);
    if (GLOSSY != 0) imageStore(mean_surfaces, ivec3(pixel, GLOSSY_ALBEDO), glossy);

    // The history makes up for the rounds that are missing here. Indirect light is smooth, and gains by all of it.
    vec4 counts = sums.weights * sums.weights / max(sums.squared_weights, 1e-9), longer = texelFetch(history_counts, pixel, 0);
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        float more = plane == INDIRECT ? longer[plane] : max(longer[plane] - counts[plane], 0.0);
        vec4 light = sums.lights[plane] + more * texelFetch(history_lights, ivec3(pixel, plane), 0);
        vec4 albedo = sums.albedos[plane] + more * albedoFor(surfaces, plane, pixel);
        imageStore(mean_lights, ivec3(pixel, plane), light / weightOf(albedo) * weightOf(albedoOf(plane, diffuse, glossy)));
    }
    imageStore(mean_counts, pixel, max(counts, longer));
    imageStore(recalled, pixel, vec4(sums.recalled));
}
