// Runs an effect that calls `traceRay`, which answers as `Renderer.cast` does.

// The user's file is an effect, and no surface shader.
#undef USER_FILE
#define USER_FILE 0
#define TRACES_RAYS

#include "lib/loop_check.glsl"
#include "scene/trace.glsl"

struct RayHit {
    bool hit;
    float t;
    vec3 position;
    vec3 normal;
    vec3 geometric_normal;
    vec2 uv;
    vec3 albedo;
    vec3 emission;
    int node;
    int material;
    int triangle;
};

// The compiler drops the work for the fields that the effect does not read.
RayHit traceRay(vec3 origin, vec3 direction, float t_max) {
    RayHit result = RayHit(false, t_max, vec3(0), vec3(0), vec3(0), vec2(0), vec3(0), vec3(0), -1, -1, -1);
    Ray ray = Ray(finite(origin) - anchor, normalizeOr(finite(direction), vec3(0, 0, 1)));
    float scale = dot(finite(direction), ray.direction), reach = scale > 0.0 && t_max > 0.0 ? min(t_max * scale, FAR) : 0.0;
    Hit hit = measure(ray, reach, false, false).best.hit;
    if (hit.triangle >= 0) {
        Surface s = surfaceAt(hit, ray);
        Shading shading = shadingAt(s, ray.direction, 0.0, 0.0);
        result = RayHit(true, hit.t / scale, s.position + anchor, shading.normal, s.geometric_normal, s.vertex.uv.xy,
            shading.material.color, emissionOf(shading.material, s.back), s.node, shading.material.id, s.face);
    }
    return result;
}

#include "post/effect.comp"
