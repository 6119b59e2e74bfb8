// A ray against quantised boxes and against quads.

#include "lib/math.glsl"

struct Ray {
    vec3 origin;
    vec3 direction;  // of any length; distances are in multiples of it
};

// The ray crosses the plane at cell q of a grid at the distance q * per_cell + to_near, or + to_far.
struct Slabs {
    vec3 per_cell;
    vec3 to_near;
    vec3 to_far;
    uvec3 near_shift;  // 0 if the low bound is the near one, else 16
};

Slabs slabsFor(Ray ray, vec4 grid) {
    bvec3 falling = lessThan(ray.direction, vec3(0));
    vec3 steep = 1.0 / max(abs(ray.direction), 1e-12 * max3(abs(ray.direction)));  // finite for ±0
    vec3 inverse = mix(steep, -steep, falling), start = (grid.xyz - ray.origin) * inverse;
    // Boxes grow by more than all rounding here and in the triangle test, so they never lose a hit.
    vec3 slack = steep * (1e-6 * (max3(abs(ray.origin) + abs(grid.xyz)) + 65536.0 * grid.w));
    return Slabs(grid.w * inverse, start - slack, start + slack, uvec3(falling) * 16u);
}

bool hitsBox(Slabs slabs, uvec3 bounds, float t_max) {
    vec3 near = vec3(ivec3((bounds >> slabs.near_shift) & 0xffffu)) * slabs.per_cell + slabs.to_near;
    vec3 far = vec3(ivec3((bounds >> (slabs.near_shift ^ 16u)) & 0xffffu)) * slabs.per_cell + slabs.to_far;
    // Floats that are not negative order as their bits do, and integers need no care for NaN.
    ivec3 entries = floatBitsToInt(near), exits = floatBitsToInt(far);
    return max(max(entries.x, entries.y), max(entries.z, 0)) <= min(min(exits.x, exits.y), min(exits.z, floatBitsToInt(t_max)));
}

// The rows of the shear that turns the ray into the z axis (Woop, Benthin and Wald 2013).
mat3 shearFor(vec3 direction) {
    vec3 size = abs(direction);
    vec3 z = size.x >= max(size.y, size.z) ? vec3(1, 0, 0) : size.y >= size.z ? vec3(0, 1, 0) : vec3(0, 0, 1);
    vec3 x = z.zxy, y = z.yzx, along = z / dot(z, direction);
    float handedness = dot(z, direction) < 0.0 ? -1.0 : 1.0;
    return mat3(x - dot(x, direction) * along, (y - dot(y, direction) * along) * handedness, along);
}

// `precise` forbids fused multiply-adds. So every triangle sees a shared vertex at the same place, and the two sides
// of a shared edge get exactly opposite values: no ray can slip between them.
vec3 sheared(vec3 corner, vec3 origin, mat3 shear) {
    precise vec3 p = corner - origin;
    precise vec3 q = vec3(
        p.x * shear[0].x + p.y * shear[0].y + p.z * shear[0].z,
        p.x * shear[1].x + p.y * shear[1].y + p.z * shear[1].z,
        p.x * shear[2].x + p.y * shear[2].y + p.z * shear[2].z);
    return q;
}

float edgeFunction(vec3 p, vec3 q) {
    precise float area = p.x * q.y - p.y * q.x;
    return area;
}

vec3 planeNormal(vec3 a, vec3 b, vec3 c) {
    precise vec3 u = c - b, v = a - b;
    precise vec3 normal = u.yzx * v.zxy - u.zxy * v.yzx;
    return normal;
}

struct Crossing {
    bool inside;
    bool back;
    float t;
    float error;  // in t: two hits that are closer than this are at the same distance
};

// `edges` says whether the ray's line passes through the triangle. The distance comes from its plane, which is exact
// for a vast floor where interpolating the corners is not, and is held to the corners' `depths` for a sliver's sake.
Crossing crossTriangle(Ray ray, vec3 a, vec3 b, vec3 c, vec3 edges, vec3 depths) {
    vec3 normal = planeNormal(a, b, c), offset = b - ray.origin;
    float slope = dot(normal, ray.direction), inverse = 1.0 / (abs(slope) > 1e-36 ? slope : 1e-36);
    float t = clamp(dot(normal, offset) * inverse, min3(depths), max3(depths));
    float error = dot(abs(normal), 5e-7 * abs(offset) + 2e-7 * abs(ray.origin)) * abs(inverse);
    bool back = min3(edges) >= 0.0, front = max3(edges) <= 0.0;
    return Crossing(back != front && t > 0.0, back, t, min(error, 1e-4 * t));
}

// The triangles (a, b, c) and (c, b, d).
void crossQuad(Ray ray, mat3 shear, mat4x3 corners, out Crossing first, out Crossing second) {
    vec3 a = sheared(corners[0], ray.origin, shear), b = sheared(corners[1], ray.origin, shear);
    vec3 c = sheared(corners[2], ray.origin, shear), d = sheared(corners[3], ray.origin, shear);
    float diagonal = edgeFunction(b, c);
    vec3 first_edges = vec3(diagonal, edgeFunction(c, a), edgeFunction(a, b));
    vec3 second_edges = vec3(-diagonal, edgeFunction(b, d), edgeFunction(d, c));
    first = crossTriangle(ray, corners[0], corners[1], corners[2], first_edges, vec3(a.z, b.z, c.z));
    second = crossTriangle(ray, corners[2], corners[1], corners[3], second_edges, vec3(c.z, b.z, d.z));
    second.inside = second.inside && corners[3] != corners[2];
}
