// Takes a ray's origin, reach and direction. Gives what a point light's shadow ray passes, and the closest hit.

#include "../tests/shaders/harness.glsl"
#include "scene/trace.glsl"

mat3x4 compute(vec4 origin, vec4 direction) {
    Ray ray = Ray(origin.xyz, direction.xyz);
    Hit hit = closestHit(ray, Sampler(0u, 0u), true);
    return mat3x4(vec4(transmittance(ray, origin.w, true), 0), vec4(hit.t, hit.triangle, hit.instance, 0), vec4(0));
}
