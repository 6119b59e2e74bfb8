// The lights at infinity: suns and the environment.

#include "lib/sampling.glsl"
#include "scene/light_sample.glsl"
#include "scene/surface.glsl"
#include <Sun>

uniform int first_sun;
uniform int sun_count;
uniform sampler2D environment_image;
uniform vec3 environment_scale;
uniform mat3 environment_turn;  // from the world to the image

// A sun is a disc that gives its irradiance to a surface that faces it.
LightSample sampleSuns(float pick, vec2 u) {
    int index = 0;
    float below = 0.0;
    for (int i = 0; i < sun_count - 1; i++) {
        float share = loadSun(tables, first_sun, i).cumulative_share;
        if (pick >= share) {
            index = i + 1;
            below = share;
        }
    }
    Sun sun = loadSun(tables, first_sun, index);
    vec3 weight = sun.irradiance / ((1.0 - 0.5 * sun.cap_height) * (sun.cumulative_share - below));
    return LightSample(basisAround(sun.towards) * sampleCap(u, sun.cap_height), FAR, weight, 0.0);
}

vec2 latitudeLongitude(vec3 d) {
    float azimuth = d.x == 0.0 && d.z == 0.0 ? 0.0 : atan(d.x, -d.z);
    return vec2(azimuth / (2.0 * PI) + 0.5, atan(length(d.xz), d.y) / PI);
}

vec3 environmentRadiance(vec3 direction) {
#if ENVIRONMENT_IMAGE
    return environment_scale * textureLod(environment_image, latitudeLongitude(environment_turn * direction), 0.0).rgb;
#else
    return environment_scale;
#endif
}
