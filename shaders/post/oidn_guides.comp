// Adds one camera ray to the means of albedo and normal that guide Open Image Denoise. It follows mirrors and glass to
// the first rough surface, and its jitter and lens sample are those of reference mode's path of the same number.

#include "scene/camera.glsl"
#include "lib/invocation.glsl"
#include "lib/sequence.glsl"
#include "lib/loop_check.glsl"
#include "scene/path.glsl"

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
            Hit hit = closestHit(path.ray, rng, path.delta_bounces == 0);
            path.alive = false;
            if (hit.triangle < 0) {
                albedo += escapedLight(path);
            } else {
                Vertex vertex = arrive(path, hit, 0.5);
                Bsdf bsdf = bsdfAt(vertex, path);
                albedo += path.throughput * emissionOf(vertex.shading.material, hit.back);
                normal = bsdf.normal;
                bool stops = true;
#if DELTA_LOBES
                DeltaRays rays = deltaRays(bsdf);
                stops = hasRoughLobe(bsdf) || rays.strengths == vec3(0);
                if (!stops) bounceByDelta(path, vertex, rays, pickOfThree(step(max3(rays.strengths), rays.strengths), 0.0));
#endif
                if (stops) albedo += path.throughput * (bsdf.diffuse_albedo + bsdf.glossy_albedo);
            }
        }
    } while (DELTA_LOBES != 0 && path.alive);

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
