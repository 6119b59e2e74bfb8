// A user's function that changes what surfaces are made of, for every ray. Their file comes last.

#include "scene/surface.glsl"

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

Point pointOf(Surface surface, Material material, vec3 normal, vec3 direction) {
    return Point(surface.position + anchor, normal, surface.geometric_normal, -normalize(direction),
        surface.vertex.uv.xy, surface.node, material.id, surface.face);
}

void setColors(inout Material material, Surface surface, vec3 color, vec3 emission) {
    material.color = clamp(finite(color), 0.0, 1.0);
    // Light sampling knows an emitter by its material alone, and the rays that hit it must agree with that.
    if (surface.emitter < 0) material.emission = has(material, UNLIT) ? material.color : clamp(finite(emission), 0.0, 1e15);
}

#if defined(USER_paint)

void paint(Point point, inout vec3 color, inout vec3 emission);

void applySurfaceShader(inout Material material, inout vec3 normal, Surface surface, vec3 direction) {
    vec3 color = material.color, emission = material.emission;
    paint(pointOf(surface, material, normal, direction), color, emission);
    setColors(material, surface, color, emission);
}

#elif defined(USER_shade)
#define SHADES_WHOLE_SURFACE

// What the user's file calls `Surface`. gpu_scene/features.py compiles in the lobes whose fields that file names.
struct Surface_of_user {
    vec3 color;
    vec3 emission;
    float metallic;
    float roughness;
    vec3 normal;
    float alpha;
    float specular;
    vec3 specular_color;
    float ior;
    float transmission;
    float thickness;
    float dispersion;
    float clearcoat;
    float clearcoat_roughness;
    vec3 sheen_color;
    float sheen_roughness;
    float anisotropy;
    float anisotropy_rotation;
    float iridescence;
    float iridescence_ior;
    float iridescence_thickness;
    float diffuse_transmission;
    vec3 diffuse_transmission_color;
};

void shade(Point point, inout Surface_of_user surface);

vec3 held(vec3 value, float low, float high) { return clamp(finite(value), low, high); }
float held(float value, float low, float high) { return held(vec3(value), low, high).x; }

void applySurfaceShader(inout Material m, inout vec3 normal, Surface surface, vec3 direction) {
    vec2 grain = loadMaterial(tables, first_material, surface.material).grain.xy;
    float alpha = has(m, MASKED | BLENDED) ? m.alpha : 1.0, rotation = degrees(atan(grain.y, grain.x));
    Surface_of_user s = Surface_of_user(m.color, m.emission, m.metallic, m.roughness, normal, alpha, m.specular,
        m.specular_color, m.ior, m.transmission, float(has(m, SOLID)), m.dispersion, m.clearcoat, m.clearcoat_roughness,
        m.sheen_color, m.sheen_roughness, m.anisotropy, rotation, m.iridescence, m.iridescence_ior,
        m.iridescence_thickness, m.diffuse_transmission, m.diffuse_transmission_color);
    shade(pointOf(surface, m, normal, direction), s);

    setColors(m, surface, s.color, s.emission);
    m.alpha = held(s.alpha, 0.0, 1.0);
    if (m.alpha < 1.0 && !has(m, MASKED)) m.flags |= BLENDED;
    if (has(m, UNLIT)) return;
    m.metallic = held(s.metallic, 0.0, 1.0);
    m.roughness = held(s.roughness, 0.0, 1.0);
    m.specular = held(s.specular, 0.0, 1.0);
    m.specular_color = held(s.specular_color, 0.0, 1e18);
    m.ior = held(s.ior, 1.0, 1e6);
    m.transmission = held(s.transmission, 0.0, 1.0);
    m.dispersion = held(s.dispersion, 0.0, 1e6);
    m.clearcoat = held(s.clearcoat, 0.0, 1.0);
    m.clearcoat_roughness = held(s.clearcoat_roughness, 0.0, 1.0);
    m.sheen_color = held(s.sheen_color, 0.0, 1.0);
    m.sheen_roughness = held(s.sheen_roughness, 0.0, 1.0);
    m.anisotropy = held(s.anisotropy, 0.0, 1.0);
    m.iridescence = held(s.iridescence, 0.0, 1.0);
    m.iridescence_ior = held(s.iridescence_ior, 1.0, 1e6);
    m.iridescence_thickness = held(s.iridescence_thickness, 0.0, 1e6);
    m.diffuse_transmission = held(s.diffuse_transmission, 0.0, 1.0);
    m.diffuse_transmission_color = held(s.diffuse_transmission_color, 0.0, 1.0);
    m.flags = s.thickness > 0.0 && m.transmission + m.diffuse_transmission > 0.0 ? m.flags | SOLID : m.flags & ~SOLID;
    float turn = radians(held(s.anisotropy_rotation, -1e6, 1e6) - rotation) * (surface.back ? -1.0 : 1.0);
    m.grain = cos(turn) * m.grain + sin(turn) * cross(surface.normal, m.grain);

    // A normal that points into the surface is laid almost flat on it.
    vec3 given = normalizeOr(finite(s.normal), normal);
    float rise = dot(given, surface.geometric_normal);
    if (s.normal != normal) normal = normalize(given + max(0.01 - rise, 0.0) * surface.geometric_normal);
}

#else
#error a surface shader defines `void shade(Point point, inout Surface surface)`, or `void paint`; see docs/looks.md
#endif
