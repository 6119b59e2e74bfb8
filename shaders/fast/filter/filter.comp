// The light filter, step 3: filters one level of the pyramid, from the top down. Each texel becomes a weighted mean of
// its 3×3 neighbours and of the four nearest results of the level above. A small network chooses the weights (Vogels
// et al. 2018, Fan et al. 2021), and even light stays as it is whatever they are.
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

// Both are straight between the powers of two, which is within 6 % and takes three instructions.
float roughLog2(float x) { return float(floatBitsToInt(x)) * (1.0 / 8388608.0) - 126.957; }

float roughExp2(float x) { return intBitsToFloat(int((x + 126.957) * 8388608.0)); }

// Three ways in which a tap's surface differs from the texel's: by a step in distance, by a turn, and in roughness.
// They take a byte each, to keep the registers few. The fourth byte is their likeness, from 1; or 0 outside the image.
int compareSurfaces(ivec2 texel, int tap, FilterGuide centre, FilterGuide other) {
    vec2 steps = tap < NEAR ? vec2(STEPS[tap]) : 2.0 * vec2(STEPS[tap]) - 0.5;
    float expected = dot(centre.slope * vec2(senseOf(texel) << level), steps), miss = abs(other.log_distance - centre.log_distance - expected);
    float step = min(miss / (pixel_angle * float(1 << level) * length(steps) + 0.15 * abs(expected)), 245.0);
    float turn = min(distance(centre.normal, other.normal), 2.0), likeness = 1.0 / (1.0 + 0.1 * step * step + 8.0 * turn * turn);
    bool inside = placeOfTap(texel, tap) == wantedPlace(texel, tap) && (tap < NEAR || !is_top);
    ivec4 bytes = ivec4(vec4(roughLog2(1.0 + step) * 32.0 - 1.0, turn * 127.0, abs(centre.roughness - other.roughness) * 254.0, likeness * 254.0 + 1.0) + 0.5);
    return inside ? bytes.x | bytes.y << 8 | bytes.z << 16 | bytes.w << 24 : 0;
}

struct Taps {
    float ratios[TAPS];       // of the luminance to its mean on the texel's own surface; negative if the tap has no light
    int surfaces[TAPS];
    uint turns[TAPS - NEAR];  // half the texel's normal less that of each tap above
    float per_deviation;      // that mean over the standard deviation
};

float scoreOf(float ratio, Taps taps) { return clamp((ratio - 1.0) * taps.per_deviation, -8.0, 8.0); }

// A result of the level above: its light, its trend, and four numbers that the network has handed down.
uvec4 resultAbove(ivec2 texel, int tap, int plane) { return texelFetch(filtered_above, ivec3(placeOfTap(texel, tap), is_top ? 0 : plane), 0); }

vec4 lightOfTap(ivec2 texel, int tap, int plane, Taps taps) {
    if (tap < NEAR) return lightAt(placeOfTap(texel, tap), plane);
    uvec4 result = resultAbove(texel, tap, plane);
    float gain = max(1.0 + 2.0 * dot(unpackTrend(result.z).slope, unpackBytes(taps.turns[max(tap - NEAR, 0)]).xyz), 0.1);
    return unpackLight(result.xy) * vec4(gain, gain, gain, 1);
}

// Measures the taps' light, and puts into `seen` what the network is shown of it, and the state from the level above.
void look(ivec2 texel, int plane, float rounds, inout Taps taps, out float seen[40]) {
    float likeness[TAPS], total = 1e-9, sum = 0.0, above = 1e-6, spread = 0.0;
    vec2 noises = vec2(0);  // the taps' mean variance, and the texel's own
    vec4 state = vec4(0);
    for (int tap = 0; tap < TAPS; tap++) {
        vec4 light = lightOfTap(texel, tap, plane, taps);
        bool present = light.a >= 0.0 && taps.surfaces[tap] != 0;
        taps.ratios[tap] = present ? luminance(light.rgb) : -1.0;
        likeness[tap] = present ? float((taps.surfaces[tap] >> 24 & 255) - 1) * (1.0 / 254.0) : 0.0;
        total += likeness[tap];
        sum += likeness[tap] * taps.ratios[tap];
        if (tap == 0) noises.y = max(light.a, 0.0);
        if (tap < NEAR) noises.x += likeness[tap] * light.a;
        if (tap >= NEAR) {
            float share = likeness[tap] * (tap == NEAR ? 9.0 : tap == TAPS - 1 ? 1.0 : 3.0);
            state += share * unpackBytes(resultAbove(texel, tap, plane).w);
            above += share;
        }
    }
    float per_mean = 1.0 / (sum / total + 1e-20);
    for (int tap = 0; tap < TAPS; tap++) {
        taps.ratios[tap] = clamp(taps.ratios[tap] * per_mean, -1.0, 1e9);
        spread += likeness[tap] * square(taps.ratios[tap] - 1.0);
    }
    spread = spread / total + 1e-6;
    taps.per_deviation = inversesqrt(spread);
    for (int tap = 0; tap < TAPS; tap++) {
        seen[tap] = likeness[tap] * scoreOf(taps.ratios[tap], taps);
        if (tap > 0) seen[TAPS - 1 + tap] = 2.0 * likeness[tap] - 1.0;
    }
    noises = min(sqrt(noises * vec2(1.0 / total, 1) * varianceScale(rounds)) * (per_mean * taps.per_deviation), 31.6);
    seen[25] = 0.15 * roughLog2(spread) + 0.7;
    for (int i = 0; i < 2; i++) seen[26 + i] = 0.2 * roughLog2(square(noises[i]) + 1e-3);
    for (int i = 0; i < 4; i++) seen[35 + i] = state[i] / above;
}

// `said` holds the logarithm of each tap's weight, and then those of how much is taken off for each way of differing.
// The first become the weights themselves.
void weigh(Taps taps, inout float said[24], float rounds) {
    vec3 on_surface = exp2(min(vec3(said[TAPS], said[TAPS + 1], said[TAPS + 2]), 8.0)) * vec3(1.0 / 32.0, 2.0 / 127.0, 8.0 / 254.0);
    vec2 on_light = exp2(min(vec2(said[TAPS + 3], said[TAPS + 4]), 8.0));
    float own = roughLog2(taps.ratios[0] + 1e-3), greatest = -FAR;
    // A great step parts two taps whatever the network says, unless the pixel's own rounds may have met both sides.
    float on_cliff = rounds < 2.0 ? 1.0 : FINEST != 0 ? 0.0 : 0.25;
    said[0] += 2.0 * log2(max(rounds / CLEAN_ROUNDS, 1.0));
    for (int tap = 0; tap < TAPS; tap++) {
        float ratio = max(taps.ratios[tap], 0.0), score = scoreOf(ratio, taps);
        vec3 differences = vec3(ivec3(taps.surfaces[tap]) >> ivec3(0, 8, 16) & 255);
        said[tap] += said[TAPS + 5] * score - dot(on_light, vec2(score * score, abs(roughLog2(ratio + 1e-3) - own)));
        said[tap] = taps.ratios[tap] < 0.0 ? -1e9 : said[tap] - dot(on_surface, differences) - on_cliff * max(differences.x - (rounds < 2.0 ? 144.0 : 160.0), 0.0);
        greatest = max(greatest, said[tap]);
    }
    for (int tap = 0; tap < TAPS; tap++) said[tap] = said[tap] > greatest - 60.0 ? roughExp2(said[tap] - greatest) : 0.0;
}

// Each tap's trend counts for its light and for the spread of its normals. `trust` scales the slope.
Trend meanTrend(ivec2 texel, int plane, Taps taps, float weights[24], float trust) {
    vec4 sum = vec4(0);
    float total = 1e-20;
    for (int tap = 0; tap < TAPS; tap++) {
        Trend trend = tap < NEAR ? trendAt(placeOfTap(texel, tap), plane) : unpackTrend(resultAbove(texel, tap, plane).z);
        float share = weights[tap] * taps.ratios[tap];
        sum += share * (trend.spread + LEAST_SPREAD) * vec4(trend.slope, 1);
        total += share;
    }
    sum /= total;
    return Trend(sum.xyz * (trust / (sum.w + 1e-9)), sum.w - LEAST_SPREAD);
}

// No compiler knows that `zero` is 0. So after this it loads and unpacks again, and holds little across the network.
void forget(inout ivec2 texel, inout Taps taps) {
    texel += zero;
    for (int tap = 0; tap < TAPS; tap++) taps.surfaces[tap] += zero;
    for (int tap = 0; tap < TAPS - NEAR; tap++) taps.turns[tap] += uint(zero);
}

vec4 softSign(vec4 x) { return x / (1.0 + abs(x)); }

void main() {
    ivec2 texel = invocationPixel();
    if (!within(texel, extent)) return;
    FilterGuide centre = unpackFilterGuide(texelFetch(guides, texel, 0));
    Taps taps;
    taps.surfaces[0] = 255 << 24;
    for (int tap = 1; tap < TAPS; tap++) {
        ivec2 place = placeOfTap(texel, tap);
        FilterGuide other = unpackFilterGuide(tap < NEAR ? texelFetch(guides, place, 0) : texelFetch(guides_above, place, 0));
        taps.surfaces[tap] = compareSurfaces(texel, tap, centre, other);
        if (tap >= NEAR) taps.turns[max(tap - NEAR, 0)] = packSnorm4x8(vec4(0.5 * (centre.normal - other.normal), 0));
    }
    uvec4 pair = uvec4(0);
    for (int plane = 0; plane < plane_count; plane++) {
        forget(texel, taps);
        float rounds = roundsAt(texel, plane), seen[40], said[24];
        look(texel, plane, rounds, taps, seen);
        seen[28] = centre.roughness;
        seen[29] = 4.0 * max(1.0 - dot(centre.normal, centre.normal), 0.0);
        seen[30] = 0.25 * log2(min(rounds, MOST_TRAINED_ROUNDS)) - 0.5;
        seen[31] = FINEST != 0 ? -1.0 : 0.4 * float(level) - 1.0;
        for (int i = 0; i < 3; i++) seen[32 + i] = float(plane == i + 1);
        seen[39] = 0.0;
        network(seen, said);
        forget(texel, taps);
        weigh(taps, said, rounds);
        vec4 sum = vec4(0);
        for (int tap = 0; tap < TAPS; tap++) sum += said[tap] * vec4(lightOfTap(texel, tap, plane, taps).rgb, 1);
        uvec2 words = packLight(taps.ratios[0] >= 0.0 ? vec4(sum.rgb / sum.a, 0) : vec4(0, 0, 0, -1));
#if FINEST
        storeInPairs(filtered, texel, plane, words, pair);
#else
        uint trend = packTrend(meanTrend(texel, plane, taps, said, 1.0 + softSign(vec4(said[23])).x));
        imageStore(filtered, ivec3(texel, plane), uvec4(words, trend, packSnorm4x8(softSign(vec4(said[19], said[20], said[21], said[22])))));
#endif
    }
}
