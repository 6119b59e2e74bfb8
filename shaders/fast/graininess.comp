// Keeps two means of how far chance decided what a pixel's camera rays met, for degrain.comp. The first is of 1 / (1 + the
// radius of the circle of confusion, in pixels), in which whatever is in focus outweighs what is not. The second is
// the share of rays that stopped at a partly transparent surface.

#include "fast/gbuffer.glsl"
#include "scene/camera.glsl"
#include "scene/cells.glsl"

void main() {
    ivec2 pixel = placeToTrace();
    if (!within(pixel, extent)) return;
    float cosine, rounds = earlierRounds(pixel);
    cameraRay(vec2(pixel) + 0.5, vec2(0), cosine);
    Hit hit = unpackFound(texelFetch(gbuffer, ivec3(pixel, HIT), 0)).hit;
    float nearness = hit.triangle < 0 ? 0.0 : lens.y / max(hit.t * cosine, 1e-30);
    float radius = lens.x > 0.0 ? lens.x * abs(1.0 - nearness) / pixelWidthAt(lens.y) : 0.0;
    vec4 now = vec4(1.0 / (1.0 + radius), unpackLobes(texelFetch(direct, pixel, 0)).diffuse.a, 0, 0);
    imageStore(graininess, pixel, rounds == 0.0 ? now : mix(imageLoad(graininess, pixel), now, 1.0 / (rounds + 1.0)));
}
