// The running means of the rounds, in the planes that render/planes.py names.
// Light is held times its albedo, with its weighted second moment in alpha.

#include "frame/cells.glsl"
#include "lib/math.glsl"

// Light is filtered with the albedo divided out. This is added to every albedo, and taken off again at the end,
// so that a black surface still knows its light.
const float ALBEDO_FLOOR = 1.0 / 1024.0;

uniform float blend;  // the weight of this round: 1 for the first

#ifdef LISTED_CELLS
float blendAt(ivec2 pixel) { return 1.0 / (earlierRounds(pixel) + 1.0); }
#else
float blendAt(ivec2 pixel) { return blend; }
#endif

#define ADD_TO_MEAN(image, place, value) { float share = blendAt((place).xy); vec4 before = share == 1.0 ? vec4(0) : imageLoad(image, place); imageStore(image, place, before + share * ((value) - before)); }

vec4 weighedLight(vec3 light, vec3 albedo) {
    vec3 weight = albedo + ALBEDO_FLOOR, weighed = weight * min(finite(light), 1e15);
    return vec4(weighed, square(luminance(weighed)) / luminance(weight));
}

// The mean albedo that goes with a plane of light, and in alpha the share of rounds that had a rough surface.
vec4 albedoOf(int light_plane, vec4 diffuse, vec4 glossy) {
    return light_plane == MIRRORED ? vec4(1) : light_plane == GLOSSY_LIGHT ? vec4(glossy.rgb, diffuse.a) : diffuse;
}

#define albedoFor(surfaces, light_plane, pixel) albedoOf(light_plane, \
    texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0), texelFetch(surfaces, ivec3(pixel, GLOSSY != 0 ? GLOSSY_ALBEDO : 0), 0))

// What a plane's texel is divided by to give the light and its second moment.
vec4 weightOf(vec4 albedo) {
    vec3 weight = max(albedo.rgb + ALBEDO_FLOOR * albedo.a, 1e-12);
    return vec4(weight, luminance(weight));
}
