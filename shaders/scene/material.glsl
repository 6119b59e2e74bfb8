// A material's values at a point, with its textures and vertex colours multiplied in.

#include "lib/microfacet.glsl"
#include "scene/surface.glsl"
#include "scene/textures.glsl"
#include <Material>

// An image's u and v, as sums of both sets of coordinates. They tell which way its tangent space lies.
const mat2x4 FIRST_UV = mat2x4(1, 0, 0, 0, 0, 1, 0, 0);

// The two normal maps' values in tangent space, and how to find each one's space.
struct Bumps {
    vec3 base;
    vec3 coat;
    mat2x4 base_rows;
    mat2x4 coat_rows;
};

const Bumps NO_BUMPS = Bumps(vec3(0, 0, 1), vec3(0, 0, 1), FIRST_UV, FIRST_UV);
const int ALL_MAPS = 31;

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
#if IRIDESCENCE
    if (target == IRIDESCENCE_TEXTURE) m.iridescence *= value.r;
    if (target == IRIDESCENCE_THICKNESS_TEXTURE) m.iridescence_thickness = mix(m.iridescence_thickness_min, m.iridescence_thickness, value.g);
#endif
#if TRANSLUCENCY
    if (target == DIFFUSE_TRANSMISSION_TEXTURE) m.diffuse_transmission *= value.a;
    if (target == DIFFUSE_TRANSMISSION_COLOR_TEXTURE) m.diffuse_transmission_color *= value.rgb;
#endif
#if BUMPS
    vec3 bump = (2.0 * value.xyz - 1.0) * vec3(map.strength, map.strength, 1);
    mat2x4 rows = usesSecondUv(map) ? mat2x4(0, 0, map.row_u.xy, 0, 0, map.row_v.xy) : mat2x4(map.row_u.xy, 0, 0, map.row_v.xy, 0, 0);
    if (target == NORMAL_TEXTURE) {
        bumps.base = bump;
        bumps.base_rows = rows;
    }
#if COAT_BUMPS
    if (target == CLEARCOAT_NORMAL_TEXTURE) {
        bumps.coat = bump;
        bumps.coat_rows = rows;
    }
#endif
#if ANISOTROPY
    if (target == ANISOTROPY_TEXTURE) {
        vec2 turn = 2.0 * value.xy - 1.0;
        m.grain.xy = mat2(turn.x, turn.y, -turn.y, turn.x) * m.grain.xy;
        m.anisotropy *= value.b;
        if (bumps.base == NO_BUMPS.base) bumps.base_rows = rows;
    }
#endif
#endif
}

// Maps come in the order colour, emission, the rest. `most_maps` spares a caller those that it has no use for.
Material materialAt(int index, Attributes vertex, vec2 footprint, float dither, int most_maps, out Bumps bumps) {
    Material material = loadMaterial(tables, first_material, index);
    material.color *= vertex.color.rgb;
    material.alpha *= vertex.color.a;
    bumps = NO_BUMPS;
#if MAPS
    int next = int(material.maps >> 5), end = next + min(int(material.maps & 31u), most_maps);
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

// What a clear coat lets out of the glow under it, at this cosine to the geometric normal (KHR_materials_clearcoat).
float coatPasses(Material m, float cosine) { return 1.0 - m.clearcoat * mix(0.04, 1.0, schlickWeight(abs(cosine))); }

// The file's tangents if it has them and they are for this image, and otherwise the way that its u runs over this triangle.
mat3 tangentSpace(Surface surface, mat2x4 rows, bool from_file) {
    float side = surface.back ? -1.0 : 1.0;
    vec3 front = side * surface.normal;
    vec3 u_gradient = surface.uv_gradients * rows[0], v_gradient = surface.uv_gradients * rows[1];
    vec3 tangent = cross(v_gradient, front);
    if (dot(tangent, u_gradient) < 0.0) tangent = -tangent;
    float handedness = dot(cross(front, tangent), v_gradient) > 0.0 ? -1.0 : 1.0;  // v runs down the image
    if (from_file && surface.tangent.xyz != vec3(0)) {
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
    Material material = materialAt(surface.material, surface.vertex, surface.uv_density * (width * stretch), dither, ALL_MAPS, bumps);
    Shading shading = Shading(material, surface.normal, surface.normal);
#if BUMPS
    mat3 space = tangentSpace(surface, bumps.base_rows, true);
    shading.normal = normalizeOr(space * vec3(bumps.base.xy, max(bumps.base.z, 0.01)), surface.normal);
#if ANISOTROPY
    // With no texture coordinates the grain runs round the y axis, as on a turned pot.
    vec3 round_y = normalizeOr(cross(vec3(0, 1, 0), space[2]), vec3(1, 0, 0));
    shading.material.grain = (space[0] == vec3(0) ? mat3(round_y, cross(space[2], round_y), space[2]) : space) * material.grain;
#endif
#if COAT_BUMPS
    bool same_uv = (bumps.coat_rows[0].xy == vec2(0)) == (bumps.base_rows[0].xy == vec2(0));
    space = tangentSpace(surface, bumps.coat_rows, same_uv);
    shading.coat_normal = normalizeOr(space * vec3(bumps.coat.xy, max(bumps.coat.z, 0.01)), surface.normal);
#endif
#endif
#if COATED_GLOW
    shading.material.emission *= coatPasses(material, dot(normalize(direction), surface.geometric_normal));
#endif
#if USER_FILE
    applySurfaceShader(shading.material, shading.normal, surface, direction);
#endif
    return shading;
}
