// Where rays start from a surface.

#include "lib/math.glsl"

struct Footing {
    vec3 position;
    vec3 normal;      // geometric, on the side that the ray came from
    float clearance;  // how far along it a ray must start to be clear of rounding
    float bulge;      // how far above the triangle lies the curved surface that its normals suggest
};

vec3 clearPoint(Footing footing) { return footing.position + footing.normal * footing.clearance; }

// Where a ray that leaves in `direction` starts. One that grazes a smooth-shaded triangle starts on the curved surface,
// so that facets cast no stair-step shadow on their neighbours.
vec3 departure(Footing footing, vec3 direction, bool through) {
    float grazing = saturate(1.0 - 10.0 * dot(direction, footing.normal));
    return footing.position + footing.normal * (through ? -footing.clearance : footing.clearance + grazing * footing.bulge);
}
