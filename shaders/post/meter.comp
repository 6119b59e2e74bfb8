// Counts pixels by their brightness in stops: first the background's, and then the surfaces'. Black is left out.

#include "lib/invocation.glsl"
#include "lib/math.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 texel = texelFetch(color, pixel * stride, 0);
    vec3 radiance = ambient > 0.0 && texel.a == 0.0 ? vec3(ambient) : finite(texel.rgb);
    // By luminance alone, a pure blue would be raised until it burned out.
    float brightness = max(luminance(radiance), 0.5 * max3(radiance));
    int bin = int(floor((log2(max(brightness, 1e-30)) - float(LOWEST_STOP)) * float(BINS_PER_STOP)));
    // A pixel on a silhouette counts for little: it would pass the sky off as a highlight of the model.
    bool on_silhouette = texel.a > 0.0 && texel.a < 0.99;
    if (bin >= 0) atomicAdd(counts[min(bin, BINS - 1) + BINS * int(texel.a > 0.0)], on_silhouette ? 1u : uint(VOTES));
}
