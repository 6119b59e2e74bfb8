// The texture coordinates at each pixel's centre, for the effects that read them.

#include "frame/camera.glsl"
#include "frame/invocation.glsl"
#include "frame/status.glsl"
#include "scene/trace.glsl"

layout(rg32f) uniform writeonly image2D found_uv;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Ray ray = cameraRay(vec2(pixel) + 0.5, vec2(0));
    Hit hit = measure(ray, FAR, false, true).best.hit;
    imageStore(found_uv, pixel, hit.triangle >= 0 ? surfaceAt(hit, ray).vertex.uv : vec4(0));
    checkLoops();
}
