// The radiance cache: a hash table of cells in the scene, each with the mean of the light that left it along the paths
// that trained it (Binder, Fricke and Keller 2019). A path that ends in a trained cell takes that mean.
//
// A cell may straddle a thin wall. So its key also holds the level of light around the pixel that the path serves:
// a dark room shares no cell with a bright one. That level is the unit of the sums too, which are integers so that
// their order cannot change them.

#include "fast/cache_cell.glsl"
#include "lib/fetch.glsl"
#include "lib/math.glsl"
#include "lib/random.glsl"

const uint SPOILT = 1u << 31;  // in the count: the cell's light depends too much on the direction, or is too bright for its sums
const float STEPS_PER_LEVEL = 256.0, OCTAVES_PER_LEVEL = 3.0;
const float MOST_STEPS = 65536.0 * STEPS_PER_LEVEL;  // of one path

// A cell serves once it has two paths. With n of them, it still sends on 1.5 in n of its rays to train it, or 3 % if more.
const float FEWEST_PATHS = 2.0, LEAST_TRAINING = 0.03;

float levelAt(ivec2 pixel) { return texelFetch(levels, pixel / LEVEL_SPACING, 0).x; }

// Beside a far darker block, a pixel may lie in another room than most of those that set its level.
bool isLevelSure(ivec2 pixel, float level) {
    float least = level;
    for (int i = 0; i < 4; i++) {
        ivec2 corner = pixel + LEVEL_SPACING * ivec2(2 * (i & 1) - 1, (i & 2) - 1);
        least = min(least, levelAt(clamp(corner, ivec2(0), image_size - 1)));
    }
    return least > max(level / 24.0, 1e-30);
}

// `size` is rounded to a power of two.
Cell cellAt(vec3 position, vec3 normal, int material, float size, float level) {
    position = (position - cache_space.xyz) / cache_space.w;
    size /= cache_space.w;
    int octave = int(floatBitsToUint(size) >> 23);
    uvec3 place = uvec3(ivec3(floor(position / uintBitsToFloat(uint(octave) << 23) + 0.371)));
    vec3 slant = abs(normal);
    int axis = slant.x > max(slant.y, slant.z) ? 0 : slant.y > slant.z ? 1 : 2;
    bool falling = (axis == 0 ? normal.x : axis == 1 ? normal.y : normal.z) < 0.0;
    int rung = int(float(int(floatBitsToUint(level) >> 23)) / OCTAVES_PER_LEVEL);
    uint kind = uint(2 * axis + int(falling) + (octave << 3) + (rung << 11) + (material << 18));
    uint first = hash(hash(place.x + 0x9e3779b9u * place.y) + place.z + 0x85ebca6bu * kind);
    uint second = hash(hash(kind + 0x9e3779b9u * place.z) + place.y + 0x85ebca6bu * place.x);
    float unit = uintBitsToFloat(uint(int(float(rung) * OCTAVES_PER_LEVEL)) << 23) / STEPS_PER_LEVEL;
    return Cell(int(first) & slot_mask, second | 1u, unit);
}

struct Cached {
    vec3 radiance;  // zero unless it is known
    bool known;
    bool wants_training;
};

// A pass that queries changes no sum, and only the keys of empty slots, whose count is 0 under any key. Of those that
// want an empty slot in one pass, the greatest key gets it, whatever their order. `u` is a random number.
Cached query(Cell cell, bool fits, float u) {
    uvec4 sum = sums[cell.slot];
    float count = keys[cell.slot] == cell.key ? float(int(sum.a & ~SPOILT)) : 0.0;
    fits = fits && sum.a < SPOILT;
    if (fits && sum.a == 0u) atomicMax(keys[cell.slot], cell.key);
    bool known = fits && count >= FEWEST_PATHS, has_room = (sum.r | sum.g | sum.b | sum.a) < 1u << 30;
    bool trains = fits && has_room && (!known || u * count < max(1.5, LEAST_TRAINING * count));
    return Cached(known ? vec3(sum.rgb) * (cell.unit / count) : vec3(0), known, trains);
}

// In a later pass than the query.
void train(Cell cell, vec3 radiance, bool shiny) {
    if (keys[cell.slot] != cell.key) return;
    uvec3 steps = uvec3(ivec3(min(radiance / cell.unit, MOST_STEPS) + 0.5));
    atomicAdd(sums[cell.slot].r, steps.r);
    atomicAdd(sums[cell.slot].g, steps.g);
    atomicAdd(sums[cell.slot].b, steps.b);
    atomicAdd(sums[cell.slot].a, 1u);
    if ((GLOSSY != 0 && shiny) || max3(radiance) > MOST_STEPS * cell.unit) atomicOr(sums[cell.slot].a, SPOILT);
}
