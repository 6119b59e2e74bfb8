// A user's function that changes the colour and the emission of surfaces for every ray. Their file comes last.

#include "scene/surface.glsl"

#ifndef USER_paint
#error a surface shader defines `void paint(Point point, inout vec3 color, inout vec3 emission)`; see docs/looks.md
#endif

struct Point {
    vec3 position;
    vec3 normal;
    vec3 geometric_normal;
    vec3 view;
    vec2 uv;
    int node;
    int material;
    int triangle;
};

void paint(Point point, inout vec3 color, inout vec3 emission);

void applySurfaceShader(inout Material material, Surface surface, vec3 normal, vec3 direction) {
    Point point = Point(surface.position + anchor, normal, surface.geometric_normal, -normalize(direction),
        surface.vertex.uv.xy, surface.node, material.id, surface.face);
    vec3 color = material.color, emission = material.emission;
    paint(point, color, emission);
    material.color = clamp(finite(color), 0.0, 1.0);
    // Light sampling knows an emitter by its material alone, and the rays that hit it must agree with that.
    if (surface.emitter < 0) material.emission = has(material, UNLIT) ? material.color : clamp(finite(emission), 0.0, 1e15);
}
