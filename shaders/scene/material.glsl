// A material's values at a point, with its textures and vertex colours multiplied in.

#include "scene/surface.glsl"
#include "scene/textures.glsl"
#include <Material>

// The two normal maps' values in tangent space, and how to find that space.
struct Bumps {
    vec3 base;
    vec3 coat;
    vec4 uv_rows[2];  // the image's u and v, as sums of both sets of coordinates
};

const Bumps NO_BUMPS = Bumps(vec3(0, 0, 1), vec3(0, 0, 1), vec4[2](vec4(1, 0, 0, 0), vec4(0, 1, 0, 0)));

bool has(Material material, uint flag) { return (material.flags & flag) != 0u; }

void applyMap(inout Material m, inout Bumps bumps, Map map, vec4 value) {
    int target = targetOf(map);
    if (target == COLOR_TEXTURE) {
        m.color *= value.rgb;
        m.alpha *= value.a;
    }
    if (target == EMISSION_TEXTURE) m.emission *= value.rgb;
    if (target == METALLIC_ROUGHNESS_TEXTURE) {
        m.roughness *= value.g;
        m.metallic *= value.b;
    }
    if (target == SPECULAR_TEXTURE) m.specular *= value.a;
    if (target == SPECULAR_COLOR_TEXTURE) m.specular_color *= value.rgb;
    if (target == TRANSMISSION_TEXTURE) m.transmission *= value.r;
    if (target == CLEARCOAT_TEXTURE) m.clearcoat *= value.r;
    if (target == CLEARCOAT_ROUGHNESS_TEXTURE) m.clearcoat_roughness *= value.g;
    if (target == SHEEN_COLOR_TEXTURE) m.sheen_color *= value.rgb;
    if (target == SHEEN_ROUGHNESS_TEXTURE) m.sheen_roughness *= value.a;
#if BUMPS
    vec3 bump = (2.0 * value.xyz - 1.0) * vec3(map.strength, map.strength, 1);
    if (target == NORMAL_TEXTURE) bumps.base = bump;
    if (target == CLEARCOAT_NORMAL_TEXTURE) bumps.coat = bump;
    if (target == NORMAL_TEXTURE || target == CLEARCOAT_NORMAL_TEXTURE) {
        bumps.uv_rows[0] = usesSecondUv(map) ? vec4(0, 0, map.row_u.xy) : vec4(map.row_u.xy, 0, 0);
        bumps.uv_rows[1] = usesSecondUv(map) ? vec4(0, 0, map.row_v.xy) : vec4(map.row_v.xy, 0, 0);
    }
#endif
}

// Maps come in the order colour, emission, the rest. `most_maps` spares a caller those that it has no use for.
Material materialAt(int index, Attributes vertex, vec2 footprint, float dither, int most_maps, out Bumps bumps) {
    Material material = loadMaterial(tables, first_material, index);
    material.color *= vertex.color.rgb;
    material.alpha *= vertex.color.a;
    bumps = NO_BUMPS;
#if MAPS
    int next = int(material.maps >> 4), end = next + min(int(material.maps & 15u), most_maps);
    do {
        if (next < end) {
            Map map = loadMap(tables, first_map, next);
            bool second = usesSecondUv(map);
            applyMap(material, bumps, map, sampleMap(map, second ? vertex.uv.zw : vertex.uv.xy, second ? footprint.y : footprint.x, dither));
            next++;
        }
    } while (next < end);
#endif
#if UNLIT_MATERIALS
    if (has(material, UNLIT)) material.emission = material.color;
#endif
    return material;
}

// The share of rays that a face stops.
float coverageOf(Material m) { return has(m, MASKED) ? step(m.alpha_cutoff, m.alpha) : has(m, BLENDED) ? m.alpha : 1.0; }

vec3 emissionOf(Material material, bool back) {
    return !back || has(material, DOUBLE_SIDED | UNLIT) ? material.emission : vec3(0);
}

// The file's tangents if it has them, and otherwise the way that the image's u runs over this triangle.
mat3 tangentSpace(Surface surface, Bumps bumps) {
    float side = surface.back ? -1.0 : 1.0;
    vec3 front = side * surface.normal;
    vec3 u_gradient = surface.uv_gradients * bumps.uv_rows[0], v_gradient = surface.uv_gradients * bumps.uv_rows[1];
    vec3 tangent = cross(v_gradient, front);
    if (dot(tangent, u_gradient) < 0.0) tangent = -tangent;
    float handedness = dot(cross(front, tangent), v_gradient) > 0.0 ? -1.0 : 1.0;  // v runs down the image
    if (surface.tangent.xyz != vec3(0)) {
        tangent = surface.tangent.xyz - front * dot(front, surface.tangent.xyz);
        handedness = surface.tangent.w < 0.0 ? -1.0 : 1.0;
    }
    tangent = normalizeOr(tangent, vec3(0));
    return side * mat3(tangent, handedness * cross(front, tangent), front);
}

#if USER_FILE
#include "scene/surface_shader.glsl"
#endif

struct Shading {
    Material material;
    vec3 normal;
    vec3 coat_normal;
};

// `width` is that of the ray's cone; 0 reads the textures at full size.
Shading shadingAt(Surface surface, vec3 direction, float width, float dither) {
    float stretch = inversesqrt(max(abs(dot(direction, surface.geometric_normal)), 0.05));
    Bumps bumps;
    Material material = materialAt(surface.material, surface.vertex, surface.uv_density * (width * stretch), dither, 15, bumps);
    Shading shading = Shading(material, surface.normal, surface.normal);
#if BUMPS
    mat3 space = tangentSpace(surface, bumps);
    shading.normal = normalizeOr(space * vec3(bumps.base.xy, max(bumps.base.z, 0.01)), surface.normal);
    shading.coat_normal = normalizeOr(space * vec3(bumps.coat.xy, max(bumps.coat.z, 0.01)), surface.normal);
#endif
#if USER_FILE
    applySurfaceShader(shading.material, surface, shading.normal, direction);
#endif
    return shading;
}
