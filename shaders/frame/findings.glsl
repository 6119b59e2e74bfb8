// What a ray found, as the layers and `cast` report it. Each group is one texel, written only if it is wanted.

#include "scene/trace.glsl"

layout(rgba32ui) uniform writeonly uimage2D found_ids;        // t, node, face, material
layout(rgba32f) uniform writeonly image2D found_normal;       // and the weight of the face's second vertex
layout(rgba32f) uniform writeonly image2D found_albedo;       // and the weight of its third
layout(rgba32f) uniform writeonly image2D found_plane;        // the geometric normal, and the clearance
layout(rgba32f) uniform writeonly image2D found_position;     // in scene space
layout(rgba32ui) uniform writeonly uimage2D found_heat;

void storeFindings(ivec2 place, Ray ray, Walk walk) {
    Hit hit = walk.best.hit;
    uvec4 ids = uvec4(0x7f800000u, ivec3(-1));
    vec4 normal = vec4(0), albedo = vec4(0), plane = vec4(0), position = vec4(0);
    if (hit.triangle >= 0) {
        Surface surface = surfaceAt(hit, ray);
        Shading shading = shadingAt(surface, ray.direction, 0.0, 0.0);
        ids = uvec4(floatBitsToUint(hit.t), surface.node, surface.face, shading.material.id);
        normal = vec4(shading.normal, surface.weights.y);
        albedo = vec4(shading.material.color, surface.weights.z);
        plane = vec4(surface.geometric_normal, surface.clearance);
        position = vec4(surface.position, 1);
    }
    imageStore(found_ids, place, ids);
#if FIND_NORMAL
    imageStore(found_normal, place, normal);
#endif
#if FIND_ALBEDO
    imageStore(found_albedo, place, albedo);
#endif
#if FIND_PLANE
    imageStore(found_plane, place, plane);
#endif
#if FIND_POSITION
    imageStore(found_position, place, position);
#endif
#if FIND_HEAT
    imageStore(found_heat, place, uvec4(walk.tests, 0, 0));
#endif
}
