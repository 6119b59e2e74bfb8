// Samples the lamps or the environment from a point, or gives the density of a direction by tracing it.

#include "../tests/shaders/harness.glsl"
#include "scene/direct.glsl"

uniform vec3 point;
uniform vec3 normal;
uniform int source;  // 0 for lamps, 1 for suns, 2 for the environment
uniform bool sampled;

mat3x4 compute(vec4 a, vec4 b) {
    LightSample light = source == 0 ? sampleLamps(point, normal, a.yz) : source == 1 ? sampleSuns(a.x, a.yz) : sampleEnvironment(a.yz);
    if (sampled) return mat3x4(light.direction, light.distance, light.weight, light.pdf, vec4(0));
    Ray ray = Ray(point, a.xyz);
    Hit hit = closestHit(ray, Sampler(0u, 0u), false);
    Surface surface = surfaceAt(hit, ray);
    float pdf = source == 2 ? environmentPdf(a.xyz) : hit.triangle < 0 ? 0.0 : lampPdf(surface.emitter, surface.position, point, normal);
    return mat3x4(vec4(0), environmentRadiance(a.xyz), pdf, vec4(0));
}
