// The camera's samples from the last frames in which it moved. Each frame has a layer, and each sample keeps its own
// place in the scene, so it can be seen from any number of new cameras and never blurs (Walter, Drettakis and Parker 1999).
//
// A layer has two planes, and a third in a scene with gloss:
//     0  the position, and in one word the normal, the kind and the roughness
//     1  sharp light, diffuse albedo, direct light, indirect light
//     2  glossy albedo, glossy light, mirrored light, the gleam

#include "frame/camera.glsl"
#include "frame/means.glsl"
#include "lib/color.glsl"
#include "lib/gleam.glsl"

const int LAYER_PLANES = 2 + GLOSSY;
// What a ray finds beyond a mirror or glass has no place that holds for another camera. That goes for a thin pane too,
// whose tint and glints would stick to what lies behind it.
const int SEES_NOTHING = 0, PLAIN = 1, BENT = 2;

struct Sample {
    int kind;
    vec3 position;
    vec3 normal;
    Gleam gleam;
    vec3 sharp;
    vec4 diffuse;  // as in the planes of the surfaces
    vec4 glossy;
    mat4x3 lights;  // with their albedo divided out
};

uvec4 packPlace(Sample s) {
    return uvec4(floatBitsToUint(s.position), packCoarseNormal(s.normal, 11) | uint(s.kind) << 22 | uint(int(s.glossy.a * 255.0 + 0.5)) << 24);
}

uvec4 packMatte(Sample s) {
    return uvec4(packRgbe(s.sharp), packRgbe(s.diffuse.rgb), packRgbe(s.lights[DIRECT]), packRgbe(s.lights[INDIRECT]));
}

uvec4 packGloss(Sample s) {
    return uvec4(packRgbe(s.glossy.rgb), packRgbe(s.lights[GLOSSY_LIGHT]), packRgbe(s.lights[MIRRORED]), packGleam(s.gleam));
}

Sample unpackSample(uvec4 place, uvec4 matte, uvec4 gloss) {
    return Sample(
        int(place.w >> 22) & 3, uintBitsToFloat(place.xyz), unpackCoarseNormal(place.w, 11), unpackGleam(gloss.w), unpackRgbe(matte.x),
        vec4(unpackRgbe(matte.y), 1), vec4(unpackRgbe(gloss.x), float(int(place.w >> 24)) / 255.0),
        mat4x3(unpackRgbe(matte.z), unpackRgbe(matte.w), unpackRgbe(gloss.y), unpackRgbe(gloss.z)));
}

Sample rounded(Sample s) { return unpackSample(packPlace(s), packMatte(s), packGloss(s)); }

// A colour that was packed to the same word as a known one takes that one's digits. So an even colour stays exact, and
// a smooth one gets no bands. Light that is filtered has noise enough to hide its rounding.
Sample unrounded(Sample s, Sample known, Sample known_rounded) {
    if (s.sharp == known_rounded.sharp) s.sharp = known.sharp;
    if (s.diffuse.rgb == known_rounded.diffuse.rgb) s.diffuse.rgb = known.diffuse.rgb;
    if (s.glossy.rgb == known_rounded.glossy.rgb) s.glossy.rgb = known.glossy.rgb;
    return s;
}

// A layer's samples bid for the pixels that they now fall in, and the lowest bid wins. It holds the logarithm of the
// distance in steps of at most 1 %, and below that the sample's index in its layer.
const uint NO_BID = 0xffffffffu;
const float MOST_STEPS = float((1 << 32 - INDEX_BITS) - 2);

uniform float farthest;  // no point of the scene is further from the camera
uniform float steps_per_octave;

float stepsAt(float distance) { return clamp(MOST_STEPS + steps_per_octave * log2(max(distance / farthest, 1e-30)), 0.0, MOST_STEPS); }

float distanceAt(float steps) { return farthest * exp2((min(steps, MOST_STEPS) - MOST_STEPS) / steps_per_octave); }

uint bidOf(ivec2 pixel, float distance) { return uint(int(stepsAt(distance) + 0.5)) << INDEX_BITS | uint(pixel.x + image_size.x * pixel.y); }

float stepsOf(uint bid) { return float(int(bid >> INDEX_BITS)); }

ivec2 bidder(uint bid) {
    // Integer division is slow on every driver, and a float's may be off by one.
    int index = int(bid & (1u << INDEX_BITS) - 1u), row = int((float(index) + 0.5) / float(image_size.x)), column = index - row * image_size.x;
    int slip = int(column >= image_size.x) - int(column < 0);
    return ivec2(column - slip * image_size.x, row + slip);
}
