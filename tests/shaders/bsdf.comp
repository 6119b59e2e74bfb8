// Takes the direction to the viewer, and either random numbers or the direction to the light. The normal is +z.

#include "../tests/shaders/harness.glsl"
#include "scene/direct.glsl"

mat3x4 compute(vec4 viewer, vec4 b) {
    vec3 up = vec3(0, 0, 1);
    Bsdf bsdf = bsdfOf(loadMaterial(tables, first_material, which), albedo_table, viewer.xyz, up, up, up, back, 0.0);
    Bounce bounce = sampled ? sampleBsdf(bsdf, b.x, b.yz) : Bounce(b.xyz, 0, false);
    Scattering scattering = evalBsdf(bsdf, albedo_table, bounce.direction);
    vec3 value = scattering.diffuse * bsdf.diffuse_albedo + scattering.glossy;
    return mat3x4(bounce.direction, bounce.lobe >= 0 && hasRoughLobe(bsdf), value, scattering.pdf, deltaRays(bsdf).strengths, 0);
}
