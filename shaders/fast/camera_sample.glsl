// The camera ray of an invocation, which the pass that traces it and the pass that shades its hit both work out.

#include "fast/jitter.glsl"
#include "lib/sequence.glsl"
#include "scene/camera.glsl"
#include "scene/cells.glsl"

Ray sampleCameraRay(ivec2 pixel, inout Sampler rng) {
    vec2 own_jitter = draw2(rng), point = vec2(pixel) + (shares_jitter ? jitterAt(pixel) : own_jitter);
    return cameraRay(point, sampleDisc(draw2(rng)));
}
