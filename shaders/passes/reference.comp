// Reference mode: adds one unbiased path for each pixel. Alpha counts the paths that met a surface.

#include "frame/camera.glsl"
#include "frame/invocation.glsl"
#include "frame/sequence.glsl"
#include "frame/status.glsl"
#include "scene/path.glsl"

layout(rgba32f) uniform image2D mean;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Sampler rng = samplerAt(pixel);
    vec2 jitter = draw2(rng);
    Ray ray = cameraRay(vec2(pixel) + jitter, sampleDisc(draw2(rng)));
    Hit hit = walkFromCamera(ray).best.hit;

    vec3 radiance = environmentRadiance(ray.direction);
    if (hit.triangle >= 0) {
        Surface surface = surfaceAt(hit, ray);
        Material material = materialAt(surface, ray.direction, 0.0, 0.0);
        vec3 noisy, sharp;
        directLight(surface, 0, rng, noisy, sharp);
        radiance = emissionOf(material, hit.back) + material.color * (noisy + sharp + indirectLight(surface, 0.0, rng));
    }
    vec4 value = vec4(finite(radiance), hit.triangle >= 0), before = sample_number == 0u ? value : imageLoad(mean, pixel);
    imageStore(mean, pixel, before + (value - before) / float(sample_number + 1u));
    checkLoops();
}
