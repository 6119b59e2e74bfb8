// From radiance to the bytes that a screen shows: exposure, tone curve and sRGB.

#include "lib/invocation.glsl"
#include "lib/color.glsl"
#include "lib/tonemap.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec3 exposed = clamp(texelFetch(color, pixel, 0).rgb * gain, 0.0, 1e6);
    if (tonemap == TONEMAP_NEUTRAL) exposed = toneNeutral(exposed);
    if (tonemap == TONEMAP_AGX) exposed = toneAgx(exposed);
    if (tonemap == TONEMAP_ACES) exposed = toneAces(exposed);
    imageStore(shown, pixel, vec4(linearToSrgb(exposed), 1));
}
