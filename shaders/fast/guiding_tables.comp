// Turns the tallies of the last paths into the tables of guiding.glsl.

#include "lib/invocation.glsl"

const int BINS = 64, TALLIES = BINS + 1, OF_ROWS = 8;  // as in guiding.glsl
const float MOST_GUIDED = 0.6;

float pooled(ivec2 block, int bin) {
    float sum = memory > 0.0 ? memory * imageLoad(learnt, ivec3(block, bin)).x : 0.0;
    for (int i = 0; i < 9; i++) {
        ivec2 offset = ivec2(i % 3, i / 3) - 1, other = clamp(block + offset, ivec2(0), extent - 1);
        sum += float(tallies[(other.y * extent.x + other.x) * TALLIES + bin]) / (1.0 + dot(vec2(offset), vec2(offset)));
    }
    imageStore(learnt, ivec3(block, bin), vec4(sum));
    return sum;
}

void append(inout uvec4 table, int bin, uint end) { table[bin >> 1] |= end << (16 * (bin & 1)); }

void main() {
    ivec2 block = invocationPixel();
    if (!within(block, extent)) return;
    float weights[BINS], bright = 0.0, total = 0.0;
    for (int bin = 0; bin < BINS; bin++) {
        float light = pooled(block, bin);
        bright += light;
        total += weights[bin] = pow(light + 1e-20, 0.8);
    }
    // The rows' total is the share of rays to guide, in 65,535ths. Guiding spoils the rays' stratification, so it
    // starts only where bright paths bring a good part of the light.
    float scale = 65535.0 * clamp(2.0 * (bright / (pooled(block, BINS) + 1.0) - 0.15), 0.0, MOST_GUIDED) / total;
    uvec4 rows = uvec4(0);
    uint above = 0u;
    for (int y = 0; y < 8; y++) {
        uvec4 row = uvec4(0);
        uint end = 0u;
        for (int x = 0; x < 8; x++) append(row, x, end += uint(weights[8 * y + x] * scale));
        append(rows, y, above += end);
        imageStore(guiding, ivec3(block, y), row);
    }
    imageStore(guiding, ivec3(block, OF_ROWS), rows);
}
