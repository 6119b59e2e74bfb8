// What a ray found, as the layers and `cast` report it. render/layer_names.py lists them.
//
// A ray's record has the words of the wanted layers side by side. `AT_NAME` is where one starts, or −1 if it is not
// wanted, and then the compiler drops all that only it needs.

#include "scene/trace.glsl"

uint words[4 * RECORD_TEXELS];

void put(int at, int part, int value) { if (at >= 0) words[max(at + part, 0)] = uint(value); }
void put(int at, int value) { put(at, 0, value); }
void put(int at, float value) { put(at, floatBitsToInt(value)); }
void put(int at, vec2 value) { for (int i = 0; i < 2; i++) put(at, i, floatBitsToInt(value[i])); }
void put(int at, vec3 value) { for (int i = 0; i < 3; i++) put(at, i, floatBitsToInt(value[i])); }
void put(int at, vec4 value) { for (int i = 0; i < 4; i++) put(at, i, floatBitsToInt(value[i])); }

// `cosine` is that of the ray's angle to the camera's axis.
void putSurface(Ray ray, Walk walk, float cosine) {
    for (int i = 0; i < 4 * RECORD_TEXELS; i++) words[i] = 0u;
    Hit hit = walk.best.hit;
    ivec3 ids = ivec3(-1);
    ivec2 labels = ivec2(-1);
    if (hit.triangle >= 0) {
        Surface surface = surfaceAt(hit, ray);
        Shading shading = shadingAt(surface, ray.direction, 0.0, 0.0);
        ids = ivec3(surface.node, surface.face, shading.material.id);
        put(AT_DEPTH, hit.t * cosine);
        put(AT_DISTANCE, hit.t);
        put(AT_POSITION, vec4(surface.position, 1));
        put(AT_NORMAL, shading.normal);
        put(AT_GEOMETRIC_NORMAL, surface.geometric_normal);
        put(AT_ALBEDO, shading.material.color);
        put(AT_UV, surface.vertex.uv.xy);
        put(AT_WEIGHTS, surface.weights.yz);
#if HAS_OBJECT_TABLE
        mat3x4 to_object;  // gpu_scene/objects.py lays these out
        for (int i = 0; i < 3; i++) to_object[i] = uintBitsToFloat(fetch(object_table, 4 * hit.instance + i));
        put(AT_OBJECT_POSITION, vec4(surface.position, 1) * to_object);
        labels = ivec2(fetch(object_table, 4 * hit.instance + 3).xy);
#endif
    }
    put(AT_NODE, ids.x);
    put(AT_TRIANGLE, ids.y);
    put(AT_MATERIAL, ids.z);
    put(AT_INSTANCE, labels.x);
    put(AT_CATEGORY, labels.y);
    for (int i = 0; i < 2; i++) put(AT_HEAT, i, int(walk.tests[i]));
}

void storeRecord(int index) {
    for (int i = 0; i < RECORD_TEXELS; i++) {
        imageStore(found, placeOf(index * RECORD_TEXELS + i), uvec4(words[4 * i], words[4 * i + 1], words[4 * i + 2], words[4 * i + 3]));
    }
}
