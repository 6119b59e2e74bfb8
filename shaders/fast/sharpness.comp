// With a lens: keeps each pixel's mean of 1 / (1 + the radius of its circle of confusion, in pixels). In that mean,
// whatever is in focus outweighs what is not.

#include "fast/gbuffer.glsl"
#include "scene/camera.glsl"
#include "scene/cells.glsl"

void main() {
    ivec2 pixel = placeToTrace();
    if (!within(pixel, extent)) return;
    float cosine;
    cameraRay(vec2(pixel) + 0.5, vec2(0), cosine);
    Hit hit = unpackFound(texelFetch(gbuffer, ivec3(pixel, HIT), 0)).hit;
    float nearness = hit.triangle < 0 ? 0.0 : lens.y / max(hit.t * cosine, 1e-30);
    float now = 1.0 / (1.0 + lens.x * abs(1.0 - nearness) / pixelWidthAt(lens.y)), rounds = earlierRounds(pixel);
    imageStore(sharpness, pixel, vec4(rounds == 0.0 ? now : mix(imageLoad(sharpness, pixel).x, now, 1.0 / (rounds + 1.0))));
}
