// An effect that replaces the shading of every surface: the cool-to-warm tones of a technical illustration
// (Gooch et al. 1998), driven by the traced light, so that shadows and bounces remain.
//     ropetrace render cornell --effect examples/gooch.glsl -o gooch.png

#include "lib/math.glsl"

const vec3 COOL = vec3(0.02, 0.04, 0.30), WARM = vec3(0.65, 0.50, 0.10);

vec3 shade(Point point) {
    float light = luminance(point.light), warmth = light / (light + 0.25);
    float facing = abs(dot(point.normal, point.view));
    return mix(COOL + 0.1 * point.albedo, WARM + 0.5 * point.albedo, warmth) * (0.6 + 0.4 * sqrt(facing));
}
