// Takes the grain out of what is out of focus or partly transparent, along one axis. That grain is in the albedo and in
// the sky, which the light filter leaves alone.

#include "lib/math.glsl"
#include "scene/cells.glsl"

const int FURTHEST = 16;

// Between the two axes the colour lies in a texture of integers, as the bits of its floats.
#if AXIS == 0
#define colorAt(pixel) texelFetch(source, pixel, 0)
#define stored(color) floatBitsToUint(color)
#else
#define colorAt(pixel) uintBitsToFloat(texelFetch(source, pixel, 0))
#define stored(color) color
#endif

// The deviations of two Gaussians. The lens's is much narrower than the circle of confusion, and so changes little but
// the grain: its bias falls as the circle grows, and the grain falls with the rounds.
vec2 widthsAt(ivec2 pixel, float rounds) {
    vec2 means = texelFetch(graininess, pixel, 0).xy;
    float radius = max(1.0 / max(means.x, 1e-3) - 1.0, 1e-3), fading = pow(rounds, -0.25);
    return vec2(min(0.45 * radius, 0.8 * sqrt(radius) * fading), means.y > 0.0 ? 3.0 * fading : 1e-3);
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    float rounds = max(earlierRounds(pixel), 1.0), brightness = luminance(colorAt(pixel).rgb), total = 0.0;
    vec2 own = widthsAt(pixel, rounds);
    int reach = min(int(2.5 * max(own.x, own.y)), FURTHEST);
    vec4 sum = vec4(0);
    for (int step = -reach; step <= reach; step++) {
        ivec2 other = clamp(pixel + step * ivec2(1 - AXIS, AXIS), ivec2(0), extent - 1);
        vec4 color = colorAt(other);
        vec2 apart = float(step) / min(own, widthsAt(other, rounds));
        // What lies behind a transparent surface is sharp, so there only a difference that chance explains is smoothed.
        float contrast = (luminance(color.rgb) - brightness) / (luminance(color.rgb) + brightness + 1e-30);
        float weight = exp(-0.5 * min(square(apart.x), square(apart.y) + 2.5 * rounds * square(contrast)));
        sum += weight * color;
        total += weight;
    }
    imageStore(target, pixel, stored(sum / total));
}
