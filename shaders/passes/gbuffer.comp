// Fast mode, at full resolution: traces the G-buffer, and lights each hit directly while its material is at hand.

#include "frame/camera.glsl"
#include "frame/invocation.glsl"
#include "frame/means.glsl"
#include "frame/sequence.glsl"
#include "frame/status.glsl"
#include "scene/path.glsl"

layout(rgba32ui) uniform writeonly uimage2D hits;
layout(rgba32ui) uniform writeonly uimage2D guides;
layout(rgba32ui) uniform writeonly uimage2D receivers;
layout(rgba32f) uniform image2D mean_sharp;  // light that is never filtered, and coverage
layout(rgba32f) uniform image2D mean_direct;
layout(rgba32f) uniform image2D mean_albedo;  // and the share of rounds that met a surface
layout(rgba32f) uniform image2D mean_shape;   // the normal and the distance

uniform vec2 jitter;
uniform float texture_footprint;  // in pixels: the more rounds, the less that mip levels must blur

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Sampler rng = samplerAt(pixel);
    Ray ray = cameraRay(vec2(pixel) + jitter, sampleDisc(draw2(rng)));
    Hit hit = walkFromCamera(ray).best.hit;

    vec4 sharp = vec4(environmentRadiance(ray.direction), 0), direct = vec4(0), albedo = vec4(0), shape = vec4(0);
    uvec4 guide = uvec4(0);
    if (hit.triangle >= 0) {
        Surface surface = surfaceAt(hit, ray);
        float width = pixelWidthAt(hit.t);
        Material material = materialAt(surface, ray.direction, width * texture_footprint, draw(rng));
        vec3 noisy, clean;
        directLight(surface, 0, rng, noisy, clean);

        sharp = vec4(finite(emissionOf(material, hit.back) + material.color * clean), 1);
        direct = weighedLight(noisy, material.color);
        albedo = vec4(material.color, 1);
        shape = vec4(surface.normal, hit.t);
        guide = packGuide(surface.position, surface.normal);
        imageStore(hits, pixel, uvec4(hit.triangle, hit.instance, hit.back, packNormal(ray.direction)));
        imageStore(receivers, pixel, packReceiver(Receiver(material.color, surface.geometric_normal, width + surface.clearance)));
    }
    imageStore(guides, pixel, guide);
    ADD_TO_MEAN(mean_sharp, pixel, sharp);
    ADD_TO_MEAN(mean_direct, pixel, direct);
    ADD_TO_MEAN(mean_albedo, pixel, albedo);
    ADD_TO_MEAN(mean_shape, pixel, shape);
    checkLoops();
}
