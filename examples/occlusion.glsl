// An effect that traces rays of its own: ambient occlusion, the share of the sky that nothing nearby hides.
//     ropetrace render cornell --effect examples/occlusion.glsl --uniform reach=0.3 -o occlusion.png

#include "lib/random.glsl"
#include "lib/sampling.glsl"

uniform int rays = 32;      // 1 to 128
uniform float reach = 0.5;  // 0 to 2, in the scene's units
uniform float clay = 1.0;   // 0 darkens the picture, and 1 shows the occlusion alone

vec3 shade(Point point) {
    vec3 origin = point.position + point.geometric_normal * (1e-4 * point.depth);
    mat3 basis = basisAround(point.normal);
    int open = 0;
    for (int i = 0; i < rays; i++) {
        Sampler rng = samplerFor(point.pixel, uint(i), findMSB(rays - 1) + 1, 0u);
        if (!traceRay(origin, basis * sampleCosine(draw2(rng)), reach).hit) open++;
    }
    return mix(point.color, vec3(1), clay) * float(open) / float(rays);
}
