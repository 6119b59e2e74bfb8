// The layers other than colour and alpha, from one ray through each pixel's centre.

#include "frame/camera.glsl"
#include "frame/findings.glsl"
#include "frame/invocation.glsl"
#include "frame/status.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Ray ray = cameraRay(vec2(pixel) + 0.5, vec2(0));
    storeFindings(pixel, ray, walkFromCamera(ray));
    checkLoops();
}
