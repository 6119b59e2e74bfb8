// With a lens: takes the grain out of what is out of focus, along one axis. That grain is in the albedo and in the sky,
// which the light filter leaves alone. A blur much narrower than the circle of confusion changes little else.

#include "lib/math.glsl"
#include "scene/cells.glsl"

const int FURTHEST = 16;

// The deviation of the Gaussian. Its bias grows as its square over the circle's, and the grain falls as its inverse.
float widthAt(ivec2 pixel, float rounds) {
    float radius = max(1.0 / max(texelFetch(sharpness, pixel, 0).x, 1e-3) - 1.0, 1e-3);
    return min(0.45 * radius, 0.9 * pow(radius, 0.67) * pow(rounds, -0.25));
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    float rounds = max(earlierRounds(pixel), 1.0), own = widthAt(pixel, rounds);
    int reach = min(int(2.5 * own), FURTHEST);
    vec4 sum = vec4(0);
    float total = 0.0;
    for (int step = -reach; step <= reach; step++) {
        ivec2 other = clamp(pixel + step * axis, ivec2(0), extent - 1);
        float weight = exp(-0.5 * square(float(step) / min(own, widthAt(other, rounds))));
        sum += weight * texelFetch(source, other, 0);
        total += weight;
    }
    imageStore(target, pixel, sum / total);
}
