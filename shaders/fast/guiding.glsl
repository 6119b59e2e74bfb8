// Path guiding. Each block of pixels learns the directions from which its rare, bright paths came, such as a window or
// a sunlit patch, and resamples its diffuse rays towards them. That adds no bias, and in even light it changes nothing.
//
// Directions fall in 8×8 bins of the octahedral map. A block's table is nine texels of eight 16-bit cumulative counts:
// one for each row of bins, and one for the rows.

#include "lib/fetch.glsl"
#include "lib/sampling.glsl"

const int BINS = 64, TALLIES = BINS + 1;  // the last is of all paths, bright or not
const int OF_ROWS = 8;
const float BRIGHT = 8.0;  // times the level of light around the pixel

ivec2 binOf(vec3 direction) { return clamp(ivec2(4.0 * toOctahedron(direction) + 4.0), 0, 7); }

float endOf(uvec4 table, int bin) { return float(int((table[bin >> 1] >> (16 * (bin & 1))) & 0xffffu)); }

// The count at which one of eight bins starts, and its own.
vec2 spanOf(uvec4 table, int bin) {
    vec2 span = vec2(0);
    for (int i = 0; i < 8; i++) {
        float end = endOf(table, i);
        span = vec2(i < bin ? end : span.x, i <= bin ? end : span.y);
    }
    return vec2(span.x, span.y - span.x);
}

float totalOf(uvec4 table) { return float(int(table.w >> 16)); }

// The bin that `u` falls in. What is left of `u` is uniform again.
int pickBin(uvec4 table, inout float u) {
    float target = min(u, 0.99999) * totalOf(table);
    int bin = 0;
    for (int i = 0; i < 7; i++) bin += int(endOf(table, i) <= target);
    vec2 span = spanOf(table, bin);
    u = (target - span.x) / max(span.y, 1.0);
    return bin;
}

// In solid angle, times the share of rays that are guided.
float guidedDensity(uvec4 row, int column, vec3 direction) {
    float stretch = 1.0 / dot(abs(direction), vec3(1));
    return spanOf(row, column).y * (16.0 / 65535.0) * stretch * stretch * stretch;
}

// A reservoir chooses between a cosine-weighted `direction` and one from the block's table, by the light that each is
// expected to bring (Talbot, Cline and Egbert 2005). Returns the factor that this puts on the path's weight.
float resampleDirection(inout vec3 direction, vec3 normal, ivec2 pixel, vec2 u, float choice) {
    ivec2 block = pixel / GUIDING_SPACING, own = binOf(direction), bin;
    uvec4 rows = texelFetch(guiding, ivec3(block, OF_ROWS), 0);
    bin.y = pickBin(rows, u.x);
    uvec4 row = texelFetch(guiding, ivec3(block, bin.y), 0), own_row = texelFetch(guiding, ivec3(block, own.y), 0);
    bin.x = pickBin(row, u.y);
    vec3 aimed = fromOctahedron(0.25 * (vec2(bin) + u.yx) - 1.0);

    float share = totalOf(rows) / 65535.0;
    vec2 cosines = max(normal * mat2x3(direction, aimed), 0.0) / PI;
    vec2 densities = vec2(guidedDensity(own_row, own.x, direction), guidedDensity(row, bin.x, aimed));
    vec2 radiances = 1.0 - share + 5.0 * densities;  // expected, relative to the mean
    vec2 weights = vec2(1.0 - share, share) * radiances * cosines / max((1.0 - share) * cosines + densities, 1e-20);
    float total = weights.x;
    bool takes_aimed = keeps(weights.y, total, choice);
    if (takes_aimed) direction = aimed;
    return total / (takes_aimed ? radiances.y : radiances.x);
}

// `radiance` is relative to the level of light around the pixel, and tallies are in sixteenths of that.
void tally(ivec2 pixel, vec3 direction, float radiance, float weight) {
    uint light = uint(int(16.0 * min(min(radiance, 1e6) * weight, 32.0) + 0.5));
    ivec2 block = pixel / GUIDING_SPACING, bin = binOf(direction);
    int first = (block.y * textureSize(guiding, 0).x + block.x) * TALLIES;
    if (light > 0u) atomicAdd(tallies[first + BINS], light);
    if (radiance > BRIGHT) atomicAdd(tallies[first + 8 * bin.y + bin.x], light);
}
