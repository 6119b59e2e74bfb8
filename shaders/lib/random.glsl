// Owen-scrambled Sobol points, two dimensions at a time (Burley 2020).
//
// All pixels share one sequence and take runs of it in Morton order, so neighbours' samples are stratified together
// and their errors cancel under a filter (Ahmed and Wonka 2020).

struct Sampler {
    uint index;  // bit-reversed
    uint seed;   // changes with each draw
};

// The constants are those of Wellons's lowbias32.
uint hash(uint x) {
    x = (x ^ (x >> 16)) * 0x7feb352du;
    x = (x ^ (x >> 15)) * 0x846ca68bu;
    return x ^ (x >> 16);
}

// Each bit is flipped by a hash of the bits below it (Laine and Karras 2011, with Vegdahl's constants).
uint permuteUpwards(uint x, uint seed) {
    x ^= x * 0x3d20adeau;
    x = (x + seed) * ((seed >> 16) | 1u);
    x ^= x * 0x05526c56u;
    return x ^ (x * 0x53a22864u);
}

float unitFloat(uint reversed) { return float(int(bitfieldReverse(reversed) >> 8)) * (1.0 / 16777216.0); }

uint interleave(uvec2 p) {
    p = (p | (p << 4)) & 0x0f0fu;
    p = (p | (p << 2)) & 0x3333u;
    p = (p | (p << 1)) & 0x5555u;
    return p.x | (p.y << 1);
}

// Sample `number` of a run of 2^run_bits for this pixel. Later runs and other 256-pixel tiles get other seeds.
Sampler samplerFor(ivec2 pixel, uint number, int run_bits, uint seed) {
    uvec2 p = uvec2(pixel);
    uint index = (interleave(p & 255u) << run_bits) | (number & ((1u << run_bits) - 1u));
    return Sampler(bitfieldReverse(index), hash(hash(seed + (number >> run_bits)) + (p.x >> 8) + ((p.y >> 8) << 8)));
}

float draw(inout Sampler rng) {
    rng.seed = hash(rng.seed + 0x9e3779b9u);
    uint shuffled = bitfieldReverse(permuteUpwards(rng.index, rng.seed));
    return unitFloat(permuteUpwards(shuffled, hash(rng.seed)));
}

vec2 draw2(inout Sampler rng) {
    rng.seed = hash(rng.seed + 0x9e3779b9u);
    uint x = bitfieldReverse(permuteUpwards(rng.index, rng.seed));
    // Sobol's second matrix is Pascal's triangle modulo 2, which takes five shifts to apply.
    uint y = x ^ ((x & 0xaaaaaaaau) >> 1);
    y ^= (y & 0xccccccccu) >> 2;
    y ^= (y & 0xf0f0f0f0u) >> 4;
    y ^= (y & 0xff00ff00u) >> 8;
    y ^= y >> 16;
    uint seed = hash(rng.seed);
    return vec2(unitFloat(permuteUpwards(x, seed)), unitFloat(permuteUpwards(y, hash(seed))));
}
