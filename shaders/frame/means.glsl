// The running means of the rounds. Light is held times its albedo, with its weighted second moment in alpha.

#include "frame/gbuffer.glsl"

uniform float blend;  // the weight of this round: 1 for the first

#define ADD_TO_MEAN(image, pixel, value) \
    { \
        vec4 before = blend == 1.0 ? vec4(0) : imageLoad(image, pixel); \
        imageStore(image, pixel, before + blend * ((value) - before)); \
    }

vec4 weighedLight(vec3 light, vec3 albedo) {
    vec3 weight = albedo + ALBEDO_FLOOR, weighed = weight * min(finite(light), 1e15);
    return vec4(weighed, square(luminance(weighed)) / luminance(weight));
}
