// Bright things glow, as they do through a lens.

const float STRENGTH = 0.2;

vec3 effect(ivec2 pixel) { return colorAt(pixel) + STRENGTH * glowAt(pixel); }
