// Colours for numbers that are not colours, in sRGB.

// Steps of the golden ratio round the hues keep neighbouring ids far apart.
vec3 colorOfId(uint id) {
    vec2 place = vec2(id * uvec2(0x9e3779b9u, 0x6a09e667u) >> 8) / 16777216.0;
    vec3 hue = 0.5 + 0.5 * cos(6.2831853 * (place.x - vec3(0, 1, 2) / 3.0));
    return mix(vec3(1), hue, 0.75) * (1.0 - 0.4 * place.y);
}
