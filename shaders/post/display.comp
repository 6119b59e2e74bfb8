// From radiance to the bytes that a screen shows: exposure, tone curve, background plate and sRGB.

#include "lib/invocation.glsl"
#include "lib/color.glsl"
#include "lib/tonemap.glsl"

vec3 toned(vec3 exposed) {
    if (tonemap == TONEMAP_NEUTRAL) exposed = toneNeutral(exposed);
    if (tonemap == TONEMAP_AGX) exposed = toneAgx(exposed);
    if (tonemap == TONEMAP_ACES) exposed = toneAces(exposed);
    return exposed;
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 texel = texelFetch(color, pixel, 0);
    vec3 exposed = clamp(texel.rgb * gain, 0.0, 1e6);
#if HAS_PLATE
    // The colour is premultiplied. Over a plate, light with no coverage, such as a glow, is given as much as it needs to show.
    vec4 behind = texelFetch(plate, min(pixel, textureSize(plate, 0) - 1), 0);
    float alpha = saturate(texel.a), body = max(alpha, min(max3(exposed), behind.a));
    vec3 own = clamp(toned(exposed / max(body, 1e-6)), 0.0, 1.0);
    vec4 result = behind.a > 0.0 ? vec4(own * body + (1.0 - alpha) * behind.rgb, 1) : vec4(own, body);
#else
    vec4 result = vec4(toned(exposed), 1);
#endif
    imageStore(shown, pixel, vec4(linearToSrgb(result.rgb), result.a));
}
