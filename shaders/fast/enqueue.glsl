// Appends a path to the queue.

#include "fast/queued_path.glsl"

void enqueue(Queued q) {
    Path p = q.path;
    ivec2 entry = listPlace(int(atomicAdd(path_count[0], 1u)));
    uint history = packUnorm2x16(vec2(0, p.blur)) | uint(p.delta_bounces | p.rough_bounces << 9 | int(p.last_normal == vec3(0)) << 10);
    uint cell = uint(q.cell.slot << 10 | int(q.trains) << 9 | int(q.lights) << 8) | floatBitsToUint(q.cell.unit) >> 23;
    imageStore(queued_rays, ivec3(entry, 0), uvec4(floatBitsToUint(p.ray.origin + q.hit.t * p.ray.direction), q.hit.triangle));
    imageStore(queued_rays, ivec3(entry, 1), uvec4(packNormal(p.ray.direction), 2 * q.hit.instance + int(q.hit.back), floatBitsToUint(vec2(q.hit.t, p.pdf))));
    imageStore(queued_states, ivec3(entry, 0), uvec4(packPixel(q.pixel), floatBitsToUint(p.width), p.medium, history));
    imageStore(queued_states, ivec3(entry, 1), uvec4(packLight(vec4(tame(q.glossy), q.diffuse)), cell, q.cell.key));
}
