// Whitted mode's lights: each has one direction and so one hard shadow. render/whitted/lights.py lists them, brightest first.

#include "scene/local_lights.glsl"
#include "scene/sky.glsl"
#include <HardLight>

const int HARD_SUN = 0, HARD_PUNCTUAL = 1, HARD_GLOW = 2;

// What a white matt surface that faces this way sends back of the ambient light.
vec3 ambientTowards(vec3 direction) {
    vec4 d = vec4(direction, 1);
    return max(vec3(dot(d, ambient_red * d), dot(d, ambient_green * d), dot(d, ambient_blue * d)), 0.0);
}

// A cluster of emissive triangles shines from its centre. Its shadow ray ends at its box, so that it does not hide itself.
LightSample fromGlow(HardLight glow, vec3 point) {
    vec3 offset = point - glow.centre;
    float distance2 = max(dot(offset, offset), 1e-30), distance = sqrt(distance2);
    vec3 away = offset / distance;
    float lobe = dot(glow.lean, away) + root(dot(glow.squares, away * away) + 2.0 * dot(glow.products, away * away.yzx));
    float boxes_away = max3(abs(offset * mat3(glow.box_x, glow.box_y, glow.box_z)));
    vec3 weight = glow.color * (max(lobe, 0.0) / max(distance2 + glow.flat_radius2, glow.radius2));
    return LightSample(-away, distance * (0.9999 - 1.0 / max(boxes_away, 1e-9)), weight, 1.0, vec4(0));
}

LightSample hardLight(int number, vec3 point) {
    HardLight light = loadHardLight(hard_lights, 0, number);
    LightSample source = NO_LIGHT;
#if SUNS
    if (light.kind == HARD_SUN) {
        Sun sun = loadSun(tables, first_sun, light.index);
        source = LightSample(sun.towards, FAR, sun.irradiance, 0.0, vec4(sun.towards, sun.cap_height));
    }
#endif
#if PUNCTUAL_LIGHTS
    if (light.kind == HARD_PUNCTUAL) {
        source = samplePunctualLight(loadPunctualLight(tables, first_punctual_light, light.index), point, vec2(0));
        source.weight *= 1.0 - 0.5 * source.disc.w;  // the mean cosine of its disc, which its centre does not lose
    }
#endif
#if EMITTERS
    if (light.kind == HARD_GLOW) source = fromGlow(light, point);
#endif
    return source;
}
