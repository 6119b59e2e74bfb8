// The nearest of some triangles in a plain list, by the traversal's own test and rule for ties.

#include "scene/camera.glsl"
#include "lib/fetch.glsl"

struct Nearest {
    Ray ray;
    mat3 shear;
    float cosine;
    float t;
    float error;
    uint rank;  // the triangle, with the top bit set for its back
};

const uint NO_TRIANGLE = ~0u;

Nearest nothingAt(ivec2 pixel) {
    float cosine;
    Ray ray = cameraRay(vec2(pixel) + 0.5, vec2(0), cosine);
    return Nearest(ray, shearFor(ray.direction), cosine, FAR, 0.0, NO_TRIANGLE);
}

void testTriangle(inout Nearest nearest, int triangle) {
    Ray ray = nearest.ray;
    vec3 a = uintBitsToFloat(fetch(corners, 3 * triangle).xyz), b = uintBitsToFloat(fetch(corners, 3 * triangle + 1).xyz);
    vec3 c = uintBitsToFloat(fetch(corners, 3 * triangle + 2).xyz);
    vec3 p = sheared(a, ray.origin, nearest.shear), q = sheared(b, ray.origin, nearest.shear);
    vec3 r = sheared(c, ray.origin, nearest.shear);
    vec3 edges = vec3(edgeFunction(q, r), edgeFunction(r, p), edgeFunction(p, q));
    Crossing crossing = crossTriangle(ray, a, b, c, edges, vec3(p.z, q.z, r.z));
    uint rank = uint(triangle) | (crossing.back ? 1u << 31 : 0u);
    float margin = max(crossing.error, nearest.error);
    if (crossing.inside && crossing.t < nearest.t + (rank < nearest.rank ? margin : -margin)) {
        nearest.t = crossing.t;
        nearest.error = crossing.error;
        nearest.rank = rank;
    }
}

// Depth, distance, the triangle plus 1, and in 16 bits each how many boxes and triangles were tested.
uvec4 resultOf(Nearest nearest, ivec2 tests) {
    uvec2 counts = uvec2(min(tests, 0xffff));
    uvec3 hit = uvec3(floatBitsToUint(nearest.t * vec2(nearest.cosine, 1)), (nearest.rank & 0x7fffffffu) + 1u);
    return uvec4(nearest.rank == NO_TRIANGLE ? uvec3(0) : hit, counts.x | (counts.y << 16));
}
