// Adds one camera ray to the means of albedo and normal that guide Open Image Denoise. It follows mirrors and glass to
// the first rough surface, and its jitter and lens sample are those of reference mode's path of the same number.

#include "frame/camera.glsl"
#include "frame/invocation.glsl"
#include "frame/sequence.glsl"
#include "frame/status.glsl"
#include "scene/path.glsl"

layout(rgba32f) uniform image2D albedos;
layout(rgba32f) uniform image2D normals;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Sampler rng = samplerAt(pixel);
    vec2 jitter = draw2(rng);
    Path path = pathAlong(cameraRay(vec2(pixel) + jitter, sampleDisc(draw2(rng))), 0.0, 0.0);
    // Light that is seen directly counts as albedo, so that the detail of a sky or a screen is not taken for noise.
    vec3 albedo = vec3(0), normal = vec3(0);
    do {
        if (path.alive) {
            rng.seed = hash(rng.seed);
            Hit hit = closestHit(path.ray, rng, path.sharp_bounces == 0);
            path.alive = false;
            if (hit.triangle < 0) {
                albedo += escapedLight(path);
            } else {
                Vertex vertex = arrive(path, hit, 0.5);
                Bsdf bsdf = vertex.bsdf;
                albedo += path.throughput * emissionOf(vertex.material, hit.back);
                normal = bsdf.normal;
                bool stops = true;
#if SHARP
                SharpRays rays = sharpRays(bsdf);
                stops = hasRoughLobe(bsdf) || rays.strengths == vec3(0);
                if (!stops) bounceSharply(path, vertex, rays, pickOfThree(step(max3(rays.strengths), rays.strengths), 0.0));
#endif
                if (stops) albedo += path.throughput * (bsdf.diffuse_albedo + bsdf.glossy_albedo);
            }
        }
    } while (SHARP != 0 && path.alive);

    vec4 new_albedo = vec4(clamp(finite(albedo), 0.0, 1.0), 0), new_normal = vec4(normal, 0);
    if (sample_number > 0u) {
        float share = 1.0 / float(sample_number + 1u);
        new_albedo = mix(imageLoad(albedos, pixel), new_albedo, share);
        new_normal = mix(imageLoad(normals, pixel), new_normal, share);
    }
    imageStore(albedos, pixel, new_albedo);
    imageStore(normals, pixel, new_normal);
    checkLoops();
}
