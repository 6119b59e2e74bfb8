// An effect: haze that thickens with distance, and a vignette.
//     ropetrace render tavern --effect examples/fog.glsl -o fog.png

const vec3 HAZE = vec3(0.30, 0.26, 0.22);
const float DENSITY = 0.08;  // for each scene unit

vec3 effect(ivec2 pixel) {
    float clear = hitAt(pixel) ? exp(-DENSITY * distanceAt(pixel)) : 0.0;
    vec2 centred = (vec2(pixel) + 0.5) / vec2(image_size) - 0.5;
    return mix(HAZE, colorAt(pixel), clear) * (1.0 - 1.2 * dot(centred, centred));
}
