// Halves an image. The first step keeps only the bright parts; the later ones blur with the weights 1, 3, 3, 1.

#include "lib/invocation.glsl"
#include "lib/math.glsl"

const float ONSET = 0.5;
const float CEILING = 200.0;  // or one glint of the sun would flood the image

vec3 brightPart(vec3 color) {
    float peak = max(max3(color), 1e-6), excess = max(min(peak, CEILING) - ONSET, 0.0);
    return color * (excess * excess / (excess + ONSET) / peak);
}

void main() {
    ivec2 pixel = invocationPixel(), size = textureSize(finer, 0);
    if (!within(pixel, extent)) return;
    vec3 sum = vec3(0);
    for (int i = 0; i < 4; i++) {
        ivec2 corner = ivec2(i & 1, i >> 1);
#if FIRST
        sum += brightPart(clamp(texelFetch(finer, min(2 * pixel + corner, size - 1), 0).rgb * gain, 0.0, 1e6));
#else
        sum += textureLod(finer, (vec2(2 * pixel) + 0.25 + 1.5 * vec2(corner)) / vec2(size), 0.0).rgb;
#endif
    }
    imageStore(target, pixel, vec4(0.25 * sum, 1));
}
