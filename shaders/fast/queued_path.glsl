// A path that is left for paths.comp to finish. It takes two planes of each of two textures.

#include "fast/cache_cell.glsl"
#include "fast/lists.glsl"
#include "scene/vertex.glsl"

struct Queued {
    ivec2 pixel;
    Path path;      // with a throughput of 1, and with neither its spread nor its last vertex, which is the G-buffer's
    Hit hit;        // of its ray, if that has been traced
    float diffuse;  // the weights of its light in the pixel's two lobes
    vec3 glossy;
    Cell cell;
    bool trains;    // that cell of the radiance cache
    bool lights;    // if not, its pixel has had the cell's mean instead
};

// The path's `last_normal` is only zero or not.
Queued unpackQueued(uvec4 end, uvec4 ray, uvec4 state, uvec4 weights) {
    Hit hit = Hit(uintBitsToFloat(ray.z), int(end.w), int(ray.y >> 1), (ray.y & 1u) != 0u);
    vec3 direction = unpackNormal(ray.x);
    Path path = pathAlong(Ray(uintBitsToFloat(end.xyz) - hit.t * direction, direction), uintBitsToFloat(state.y), 0.0);
    path.pdf = uintBitsToFloat(ray.w);
    path.medium = int(state.z);
    path.delta_bounces = int(state.w & 511u);
    path.rough_bounces = int(state.w >> 9 & 1u);
    path.last_normal = vec3((state.w >> 10 & 1u) == 0u);
    path.blur = unpackUnorm2x16(state.w).y;
    Cell cell = Cell(int(weights.z >> 10), weights.w, uintBitsToFloat((weights.z & 255u) << 23));
    vec4 lobes = unpackLight(weights.xy);
    return Queued(unpackPixel(state.x), path, hit, lobes.a, lobes.rgb, cell, (weights.z & 512u) != 0u, (weights.z & 256u) != 0u);
}
