// Hits a surface, leaves it in a random direction to either side, and reports both hits.

#include "../tests/shaders/harness.glsl"
#include "scene/trace.glsl"

mat3x4 compute(vec4 origin, vec4 direction) {
    Ray ray = Ray(origin.xyz, direction.xyz);
    Hit first = closestHit(ray, Sampler(0u, 0u), false);
    if (first.triangle < 0) return mat3x4(0);
    Surface surface = surfaceAt(first, ray);
    bool through = origin.w < 0.0;
    // Most directions graze, which is the hardest case.
    float height = pow(abs(origin.w), 4.0) + 1e-5;
    vec3 local = vec3(onCircle(direction.w) * sqrt(1.0 - min(height * height, 1.0)), through ? -height : height);
    vec3 onward = basisAround(surface.geometric_normal) * local;
    Hit second = closestHit(Ray(departure(footingOf(surface), onward, through), onward), Sampler(0u, 0u), false);
    bool again = second.triangle == first.triangle && second.instance == first.instance;
    return mat3x4(1, again, second.triangle >= 0, surface.clearance, through, 0, 0, 0, vec4(0));
}
