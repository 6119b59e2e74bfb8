// A cartoon: the traced light in flat bands, and ink along silhouettes and creases.

#include "lib/math.glsl"

const float BAND = 1.25;       // stops
const float SOFTNESS = 0.06;   // of the step between two bands, as a share of one
const float CREASE = 0.7;      // the cosine between normals below which there is a line
const float LINE = 1.0 / 400;  // of the image's height
const vec3 INK = vec3(0.01);

vec3 banded(ivec2 pixel) {
    // Light is averaged over the same surface nearby, or its noise would fray the bands.
    vec3 normal = normalAt(pixel);
    vec2 sums = vec2(0);
    for (int i = 0; i < 9; i++) {
        ivec2 other = pixel + ivec2(i % 3, i / 3) - 1;
        if (nodeAt(other) == nodeAt(pixel) && dot(normalAt(other), normal) > CREASE)
            sums += vec2(luminance(colorAt(other)), max(luminance(albedoAt(other)), 0.01));
    }
    float light = max(sums.x / max(sums.y, 1e-6), 1e-6), level = log2(light) / BAND;
    float stepped = floor(level) + smoothstep(0.5 - SOFTNESS, 0.5 + SOFTNESS, fract(level));
    return colorAt(pixel) * (exp2(stepped * BAND) / light);
}

// Whether a line runs between a pixel and its neighbour. It is drawn on the farther side, which keeps thin things whole.
// Distances are compared as ratios, so scale does not matter.
bool parted(ivec2 pixel, ivec2 offset) {
    ivec2 other = pixel + offset, opposite = pixel - offset;
    if (!hitAt(pixel) || !hitAt(other)) return hitAt(other);
    float here = distanceAt(pixel), drop = here - distanceAt(other), slope = distanceAt(opposite) - here;
    bool jump = drop > 0.02 * here + 4.0 * abs(slope) && opposite == nearestInside(opposite) && hitAt(opposite);
    return drop >= 0.0 && (jump || nodeAt(pixel) != nodeAt(other) || dot(normalAt(pixel), normalAt(other)) < CREASE);
}

vec3 effect(ivec2 pixel) {
    // The share of directions in which a line lies gives the ink a soft edge.
    float reach = max(LINE * float(image_size.y), 1.0), share = 0.0;
    for (int i = 0; i < 8; i++) {
        float angle = float(i) * (PI / 4.0);
        share += float(parted(pixel, ivec2(round(reach * vec2(cos(angle), sin(angle)))))) / 8.0;
    }
    vec3 color = hitAt(pixel) ? banded(pixel) : colorAt(pixel);
    return share == 0.0 ? color : mix(INK, min(color, 1.0), square(saturate(1.0 - share * 8.0 / 3.0)));
}
