// Emissive triangles, point lights and spot lights, picked by a walk down the light tree.

#include "lib/light_cluster.glsl"
#include "lib/sampling.glsl"
#include "scene/light_sample.glsl"
#include "scene/material.glsl"
#include <PunctualLight>
#include <Emitter>

// With no LIGHT_TREE there is one light, or the two halves of one panel, which look alike from everywhere.

// The chance of going to the first child of `node`, or −1 if neither gives any light.
float firstChance(int node, vec3 point, vec3 normal, out ivec2 links) {
#if !LIGHT_TREE
    links = pair_links;
    return pair_chance;
#else
    LightCluster first = loadLightCluster(tables, first_cluster, 2 * node);
    LightCluster second = loadLightCluster(tables, first_cluster, 2 * node + 1);
    float least = GLOSSY != 0 ? 0.02 : 0.0;
    float a = importance(first, point, normal, least), b = importance(second, point, normal, least);
    links = ivec2(first.link, second.link);
    return a + b > 0.0 ? a / (a + b) : -1.0;
#endif
}

// What is left of `u` is uniform again.
int pickLocalLight(vec3 point, vec3 normal, inout float u, out float chance) {
    int link = light_root;
    chance = 1.0;
    do {
        if (link >= 0) {
            ivec2 links;
            float first = firstChance(link, point, normal, links);
            bool take_first = u < first;
            float taken = take_first ? first : 1.0 - first;
            u = min((take_first ? u : u - first) / taken, 0.99999994);
            chance *= first < 0.0 ? 0.0 : taken;
            link = take_first ? links.x : links.y;
        }
    } while (LIGHT_TREE != 0 && link >= 0);
    return ~link;
}

float chanceOfLocalLight(int rank, vec3 point, vec3 normal) {
    int link = rank < 0 ? -1 : light_root;
    float chance = rank < 0 ? 0.0 : 1.0;
    do {
        if (link >= 0) {
            ivec2 links;
            float first = firstChance(link, point, normal, links);
            chance *= first < 0.0 ? 0.0 : rank <= link ? first : 1.0 - first;
            link = rank <= link ? links.x : links.y;
        }
    } while (LIGHT_TREE != 0 && link >= 0);
    return chance;
}

// The density in solid angle of a uniform point on an emitter, at `offset` from the receiver.
float emitterDensity(Emitter emitter, vec3 offset) {
    float distance2 = dot(offset, offset);
    float projected_area = 0.5 * abs(dot(cross(emitter.edge1, emitter.edge2), offset * inversesqrt(distance2)));
    return distance2 / max(projected_area, 1e-18 * distance2);
}

LightSample sampleEmitter(Emitter emitter, vec3 point, vec2 u) {
    vec2 weights = sampleTriangle(u);
    vec3 normal = normalizeOr(cross(emitter.edge1, emitter.edge2), vec3(0, 0, 1));
    vec3 offset = emitter.corner + weights.x * emitter.edge1 + weights.y * emitter.edge2 - point;
    float distance = length(offset), height = -dot(offset, normal);

#if TEXTURED_EMITTERS
    Instance instance = loadInstance(tables, first_instance, emitter.instance);
    vec3 corners = vec3(1.0 - weights.x - weights.y, isMirrored(instance) ? weights.yx : weights);
    Attributes vertex = attributesAt(instance, ivec3(fetch(attributes, instance.faces + emitter.face)), corners);
    Bumps bumps;
    Material material = materialAt(emitter.material, vertex, vec2(0), 0.0, COATED_GLOW != 0 ? ALL_MAPS : 2, bumps);
#else
    Material material = loadMaterial(tables, first_material, emitter.material);
#endif
    vec3 radiance = emissionOf(material, height < 0.0) * (CUTOUTS != 0 ? coverageOf(material) : 1.0);
#if COATED_GLOW
    radiance *= coatPasses(material, height / max(distance, 1e-30));
#endif

    // The shadow ray stops short of the emitter's plane by the rounding of both.
    float error = 4e-6 * dot(abs(normal) + 0.02, abs(emitter.corner) + abs(emitter.edge1) + abs(emitter.edge2) + abs(point));
    if (abs(height) <= 1e-2 * error) return NO_LIGHT;
    float pdf = emitterDensity(emitter, offset);
    return LightSample(offset / distance, distance * (0.9999 - error / abs(height)), radiance / pdf, pdf, vec4(0));
}

// A punctual light with a radius is a ball that gives the same light as the point would to all that see the whole of it.
LightSample samplePunctualLight(PunctualLight light, vec3 point, vec2 u) {
    vec3 offset = light.position - point;
    float distance2 = max(dot(offset, offset), 1e-30), distance = sqrt(distance2);
    vec3 towards = offset / distance;
    float falloff = square(saturate(dot(light.cone, vec4(-towards, 1))));
    falloff *= saturate(1.0 - square(square(distance * light.inverse_range)));

    float sine2 = min(square(light.radius) / distance2, 1.0), cosine = sqrt(1.0 - sine2);
    vec3 local = sampleCap(u, sine2 / (1.0 + cosine));
    float reach = distance * (local.z - root(sine2 - dot(local.xy, local.xy)));
    vec3 weight = light.intensity * (falloff * 2.0 / ((1.0 + cosine) * max(distance2, square(light.radius))));
    return LightSample(basisAround(towards) * local, 0.9999 * reach, weight, 0.0, vec4(towards, sine2 / (1.0 + cosine)));
}

// One number both picks the light and places the point on it, so that the two are stratified together.
LightSample sampleLocalLights(vec3 point, vec3 normal, vec2 u) {
    float chance;
    int index = pickLocalLight(point, normal, u.x, chance);
    LightSample light = NO_LIGHT;
#if EMITTERS
    if (index < emitter_count) light = sampleEmitter(loadEmitter(tables, first_emitter, index), point, u);
#endif
#if PUNCTUAL_LIGHTS
    if (index >= emitter_count) light = samplePunctualLight(loadPunctualLight(tables, first_punctual_light, index - emitter_count), point, u);
#endif
    if (chance == 0.0 || local_light_count == 0) return NO_LIGHT;
    light.weight /= chance;
    light.pdf *= chance;
    return light;
}

// The density with which `sampleLocalLights` finds the point `target` of an emitter.
float emitterPdf(int index, vec3 target, vec3 point, vec3 normal) {
    Emitter emitter = loadEmitter(tables, first_emitter, max(index, 0));
    return chanceOfLocalLight(index < 0 ? -1 : emitter.rank, point, normal) * emitterDensity(emitter, target - point);
}
