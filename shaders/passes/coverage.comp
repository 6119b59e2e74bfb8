// The alpha layer of a frame that needs no colour.

#include "frame/camera.glsl"
#include "frame/invocation.glsl"
#include "frame/sequence.glsl"
#include "frame/status.glsl"
#include "scene/trace.glsl"

layout(rgba32f) uniform image2D mean;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Sampler rng = samplerAt(pixel);
    vec2 jitter = draw2(rng);
    Ray ray = cameraRay(vec2(pixel) + jitter, sampleDisc(draw2(rng)));
    vec4 value = vec4(0, 0, 0, walkFromCamera(ray).best.hit.triangle >= 0);
    vec4 before = sample_number == 0u ? value : imageLoad(mean, pixel);
    imageStore(mean, pixel, before + (value - before) / float(sample_number + 1u));
    checkLoops();
}
