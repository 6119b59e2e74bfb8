// The light filter, step 3: filters one level of the pyramid, from the top down. Each texel becomes a weighted mean of
// its 3×3 neighbours and of the four nearest results of the level above. A small network chooses the weights (Vogels
// et al. 2018, Fan et al. 2021), so the filter can neither invent light nor change an even one.
//
// The network sees only ratios, and so needs no exposure. tools/training/model.py must do as this does, step by step.

#include "fast/filter/level.glsl"
#include "fast/filter/networks.glsl"

// The taps are mirrored so that the texel's siblings lie towards negative x and y. Those from NEAR on are of the level above.
const int NEAR = 9, TAPS = 13;
const ivec2 STEPS[TAPS] = ivec2[](
    ivec2(0, 0), ivec2(1, 0), ivec2(-1, 0), ivec2(0, 1), ivec2(0, -1), ivec2(1, 1), ivec2(-1, 1), ivec2(1, -1), ivec2(-1, -1),
    ivec2(0, 0), ivec2(1, 0), ivec2(0, 1), ivec2(1, 1));
const float MOST_TRAINED_ROUNDS = 64.0, CLEAN_ROUNDS = 256.0;  // past the second a texel keeps ever more of its own light

ivec2 senseOf(ivec2 texel) { return 2 * (texel & 1) - 1; }

ivec2 wantedPlace(ivec2 texel, int tap) { return (tap < NEAR ? texel : texel >> 1) + senseOf(texel) * STEPS[tap]; }

ivec2 placeOfTap(ivec2 texel, int tap) { return clamp(wantedPlace(texel, tap), ivec2(0), tap < NEAR ? extent - 1 : (extent - 1) >> 1); }

// How a tap's surface differs from the texel's: by a step in distance, a turn, and in roughness; and whether it is in the
// image. A byte for each keeps the registers few.
uint compareSurfaces(ivec2 texel, int tap, FilterGuide centre) {
    ivec2 place = placeOfTap(texel, tap);
    FilterGuide other = unpackFilterGuide(tap < NEAR ? texelFetch(guides, place, 0) : texelFetch(guides_above, place, 0));
    vec2 offset = vec2(senseOf(texel) << level) * (tap < NEAR ? vec2(STEPS[tap]) : 2.0 * vec2(STEPS[tap]) - 0.5);
    float expected = dot(centre.slope, offset), miss = abs(other.log_distance - centre.log_distance - expected);
    float step = miss / (pixel_angle * length(offset) + 0.15 * abs(expected));
    bool inside = place == wantedPlace(texel, tap) && (tap < NEAR || !is_top);
    return packUnorm4x8(vec4(log2(1.0 + step) / 8.0, 0.5 * distance(centre.normal, other.normal), abs(centre.roughness - other.roughness), inside));
}

struct Taps {
    uvec2 lights[TAPS];    // packed; alpha is negative if the tap has no light to give
    uint surfaces[TAPS];
    float mean, spread;    // of the luminance on the texel's own surface; the second is a variance, over the mean's square
};

// Fills `seen` with what the network is shown, but for its last ten numbers; and returns the state that is handed down.
mat2x4 look(ivec2 texel, int plane, float rounds, inout Taps taps, out float seen[44]) {
    float likeness[TAPS], brightness[TAPS], total = 0.0, sum = 0.0, above = 1e-6, noise = 0.0, own_noise = 0.0;
    mat2x4 state = mat2x4(0);
    for (int tap = 0; tap < TAPS; tap++) {
        uvec4 coarse = tap < NEAR ? uvec4(0) : texelFetch(filtered_above, ivec3(placeOfTap(texel, tap), is_top ? 0 : plane), 0);
        vec4 light = tap < NEAR ? lightAt(placeOfTap(texel, tap), plane) : unpackLight(coarse.xy), surface = unpackUnorm4x8(taps.surfaces[tap]);
        if (surface.a == 0.0 || light.a < 0.0) light = vec4(0, 0, 0, -1);
        taps.lights[tap] = packLight(light);
        likeness[tap] = light.a < 0.0 ? 0.0 : 1.0 / (1.0 + 0.1 * square(exp2(8.0 * surface.x) - 1.0) + 32.0 * square(surface.y));
        brightness[tap] = luminance(light.rgb);
        total += likeness[tap];
        sum += likeness[tap] * brightness[tap];
        if (tap == 0) own_noise = light.a;
        if (tap < NEAR) noise += likeness[tap] * light.a;
        if (tap >= NEAR) {
            float share = likeness[tap] * (tap == NEAR ? 9.0 : tap == TAPS - 1 ? 1.0 : 3.0);
            state += share * mat2x4(unpackSnorm4x8(coarse.z), unpackSnorm4x8(coarse.w));
            above += share;
        }
    }
    taps.mean = sum / total + 1e-20;
    taps.spread = 1e-6;
    for (int tap = 0; tap < TAPS; tap++) taps.spread += likeness[tap] / total * square(brightness[tap] / taps.mean - 1.0);
    for (int tap = 0; tap < TAPS; tap++) {
        seen[tap] = likeness[tap] * clamp((brightness[tap] / taps.mean - 1.0) * inversesqrt(taps.spread), -8.0, 8.0);
        if (tap > 0) seen[TAPS - 1 + tap] = 2.0 * likeness[tap] - 1.0;
    }
    vec2 noises = sqrt(max(vec2(noise / total, own_noise), 0.0) * (varianceScale(rounds) / taps.spread)) / taps.mean;
    seen[25] = 0.15 * log2(taps.spread) + 0.7;
    seen[26] = 0.2 * log2(square(min(noises.x, 31.6)) + 1e-3);
    seen[27] = 0.2 * log2(square(min(noises.y, 31.6)) + 1e-3);
    return state / above;
}

// `said` holds the logarithm of each tap's weight, and then how much is taken off that for each way of differing.
vec3 weightedMean(Taps taps, float said[28], float rounds) {
    vec3 on_surface = exp2(min(vec3(said[TAPS], said[TAPS + 1], said[TAPS + 2]), 8.0)) * vec3(8, 4, 8);
    vec2 on_light = exp2(min(vec2(said[TAPS + 3], said[TAPS + 4]), 8.0));
    float own = luminance(unpackColor(taps.lights[0])) / taps.mean + 1e-3, greatest = -FAR;
    said[0] += 2.0 * log2(max(rounds / CLEAN_ROUNDS, 1.0));
    for (int tap = 0; tap < TAPS; tap++) {
        vec4 light = unpackLight(taps.lights[tap]);
        float ratio = luminance(light.rgb) / taps.mean, score = clamp((ratio - 1.0) * inversesqrt(taps.spread), -8.0, 8.0);
        said[tap] += said[TAPS + 5] * score - dot(on_light, vec2(score * score, abs(log2((ratio + 1e-3) / own))));
        said[tap] = light.a < 0.0 ? -1e9 : said[tap] - dot(on_surface, unpackUnorm4x8(taps.surfaces[tap] ^ zero).xyz);
        greatest = max(greatest, said[tap]);
    }
    vec4 sum = vec4(0);
    for (int tap = 0; tap < TAPS; tap++) sum += exp2(max(said[tap] - greatest, -126.0)) * vec4(unpackColor(taps.lights[tap] ^ (zero + zero)), 1);
    return sum.rgb / sum.a;
}

uint packState(float a, float b, float c, float d) { return packSnorm4x8(vec4(a, b, c, d) / (1.0 + abs(vec4(a, b, c, d)))); }

void main() {
    ivec2 texel = invocationPixel();
    if (!within(texel, extent)) return;
    FilterGuide centre = unpackFilterGuide(texelFetch(guides, texel, 0));
    Taps taps;
    taps.surfaces[0] = 0xff000000u;
    for (int tap = 1; tap < TAPS; tap++) taps.surfaces[tap] = compareSurfaces(texel, tap, centre);
    uvec4 pair = uvec4(0);
    for (int plane = 0; plane < plane_count; plane++) {
        // No compiler knows that `zero` is 0, so what is packed stays packed between its uses.
        for (int tap = 1; tap < TAPS; tap++) taps.surfaces[tap] ^= zero;
        float rounds = roundsAt(texel, plane), seen[44], said[28];
        mat2x4 state = look(texel, plane, rounds, taps, seen);
        seen[28] = centre.roughness;
        seen[29] = 4.0 * max(1.0 - dot(centre.normal, centre.normal), 0.0);
        seen[30] = 0.25 * log2(min(rounds, MOST_TRAINED_ROUNDS)) - 0.5;
        seen[31] = FINEST != 0 ? -1.0 : 0.4 * float(level) - 1.0;
        for (int i = 0; i < 3; i++) seen[32 + i] = float(plane == i + 1);
        for (int i = 0; i < 8; i++) seen[35 + i] = state[i >> 2][i & 3];
        seen[43] = 0.0;
        network(seen, said);
        bool present = unpackLight(taps.lights[0]).a >= 0.0;
        uvec2 words = packLight(present ? vec4(weightedMean(taps, said, rounds), 0) : vec4(0, 0, 0, -1));
#if FINEST
        storeInPairs(filtered, texel, plane, words, pair);
#else
        imageStore(filtered, ivec3(texel, plane), uvec4(words, packState(said[19], said[20], said[21], said[22]), packState(said[23], said[24], said[25], said[26])));
#endif
    }
}
