// The radiance cache: a hash table of cells in the scene, each with the mean of the light that left it along the paths
// that trained it (Binder, Fricke and Keller 2019). A path that ends in a trained cell takes that mean.
//
// A cell may straddle a thin wall. So its key also holds the level of light around the pixel that the path serves:
// a dark room shares no cell with a bright one. That level is the unit of the sums too, which are integers so that
// their order cannot change them.

#include "lib/math.glsl"
#include "lib/random.glsl"

layout(std430, binding = 1) buffer cache_keys { uint keys[]; };
layout(std430, binding = 2) buffer cache_sums { uvec4 sums[]; };  // of the weighted light, and of the weights

const uint SPOILT = 1u << 31;  // in the weight: the cell's light depends too much on the direction, or is too bright for its sums
const float STEPS_PER_LEVEL = 256.0, OCTAVES_PER_LEVEL = 3.0;
const float STEPS_PER_PATH = 32.0;                   // of weight
const float MOST_STEPS = 65536.0 * STEPS_PER_LEVEL;  // of one path

struct Cell {
    int slot;
    uint key;
    float unit;  // of its sums
};

// `size` is rounded to a power of two. `slot_mask` is one less than the table's length.
Cell cellAt(vec3 position, vec3 normal, int material, float size, float level, int slot_mask) {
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

// Of those that want an empty slot in one pass, the greatest key gets it, whatever their order.
void claim(Cell cell) { atomicMax(keys[cell.slot], cell.key); }

// In a later pass than the claim. A guided ray counts for its `gain`, or a cell would be trained mostly where it is bright.
void train(Cell cell, vec3 radiance, float gain, bool shiny) {
    if (keys[cell.slot] != cell.key) return;
    int weight = max(int(gain * STEPS_PER_PATH + 0.5), 1);
    radiance *= float(weight) / STEPS_PER_PATH;
    uvec3 steps = uvec3(ivec3(min(radiance / cell.unit, MOST_STEPS) + 0.5));
    atomicAdd(sums[cell.slot].r, steps.r);
    atomicAdd(sums[cell.slot].g, steps.g);
    atomicAdd(sums[cell.slot].b, steps.b);
    atomicAdd(sums[cell.slot].a, uint(weight));
    if ((GLOSSY != 0 && shiny) || max3(radiance) > MOST_STEPS * cell.unit) atomicOr(sums[cell.slot].a, SPOILT);
}
