// The camera ray of an invocation, which the pass that traces it and the pass that shades its hit both work out.

#include "fast/jitter.glsl"
#include "fast/lists.glsl"
#include "lib/sequence.glsl"
#include "scene/camera.glsl"
#include "scene/cells.glsl"

// A pixel of the image, or with `refining` one of the listed edges. False if this invocation has none.
bool findPixel(out ivec2 pixel) {
    pixel = refining ? listedPixel(edges) : placeToTrace();
    return refining ? isListed() : within(pixel, extent);
}

Ray sampleCameraRay(ivec2 pixel, inout Sampler rng) {
    vec2 own_jitter = draw2(rng), point = vec2(pixel) + (shares_jitter ? jitterAt(pixel) : own_jitter);
    return cameraRay(point, sampleDisc(draw2(rng)));
}
