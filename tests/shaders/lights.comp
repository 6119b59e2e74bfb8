// Samples the local lights or the environment from a point, or gives the density of a direction by tracing it.

#include "../tests/shaders/harness.glsl"
#include "scene/direct.glsl"

#if !SAMPLED_ENVIRONMENT
LightSample sampleEnvironment(vec2 u) { return NO_LIGHT; }
float environmentPdf(vec3 direction) { return 0.0; }
#endif

mat3x4 compute(vec4 a, vec4 b) {
    LightSample light = source == 0 ? sampleLocalLights(point, normal, a.yz) : source == 1 ? sampleSuns(a.x, a.yz) : sampleEnvironment(a.yz);
    if (sampled) return mat3x4(light.direction, light.distance, light.weight, light.pdf, vec4(0));
    Ray ray = Ray(point, a.xyz);
    Hit hit = closestHit(ray, Sampler(0u, 0u), false);
    Surface surface = surfaceAt(hit, ray);
    float pdf = source == 2 ? environmentPdf(a.xyz) : hit.triangle < 0 ? 0.0 : emitterPdf(surface.emitter, surface.position, point, normal);
    return mat3x4(vec4(0), environmentRadiance(a.xyz), pdf, vec4(0));
}
