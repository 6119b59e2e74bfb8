// Live frames: by what share an edit changed the light. The two probes drew the same random numbers, so they differ
// only where the edit reached: noise is no change (Schied, Peters and Dachsbacher 2018).

#include "frame/invocation.glsl"
#include "lib/math.glsl"

layout(rgba32f) uniform sampler2D before;
layout(rgba32f) uniform sampler2D after;
layout(rgba32f) uniform writeonly image2D change;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec2 old_sum = vec2(0), new_sum = vec2(0);
    for (int y = -4; y <= 4; y++) {
        for (int x = -4; x <= 4; x++) {
            ivec2 tap = clamp(pixel + ivec2(x, y), ivec2(0), extent - 1);
            vec4 was = texelFetch(before, tap, 0), is = texelFetch(after, tap, 0);
            // Where another surface has come into view, the light says nothing of the edit.
            bool same = abs(was.z - is.z) <= 0.01 * is.z && abs(was.w - is.w) < 0.1;
            vec2 weight = same ? vec2(falloff(0.5 * float(x * x + y * y)), falloff(0.12 * float(x * x + y * y))) : vec2(0);
            old_sum += weight * was.xy;
            new_sum += weight * is.xy;
        }
    }
    // A change in a light that adds little to the whole matters little.
    vec2 larger = max(old_sum, new_sum);
    imageStore(change, pixel, vec4(abs(new_sum - old_sum) / (larger + 0.05 * larger.yx + 1e-30), 0, 0));
}
