// A material's values at a point, with its textures and vertex colours multiplied in.

#include "scene/surface.glsl"
#include "scene/textures.glsl"
#include <Material>

uniform int first_material;

bool has(Material material, uint flag) { return (material.flags & flag) != 0u; }

Material materialAt(int index, Attributes vertex, vec2 footprint, float dither) {
    Material material = loadMaterial(tables, first_material, index);
    material.color *= vertex.color.rgb;
#if MAPS
    int next = int(material.maps >> 4), end = next + int(material.maps & 15u);
    do {
        if (next < end) {
            Map map = loadMap(tables, first_map, next);
            bool second = usesSecondUv(map);
            vec4 value = sampleMap(map, second ? vertex.uv.zw : vertex.uv.xy, second ? footprint.y : footprint.x, dither);
            if (targetOf(map) == COLOR_TEXTURE) material.color *= value.rgb;
            if (targetOf(map) == EMISSION_TEXTURE) material.emission *= value.rgb;
            next++;
        }
    } while (next < end);
#endif
    return material;
}

// `width` is that of the ray's cone; 0 reads the textures at full size.
Material materialAt(Surface surface, vec3 direction, float width, float dither) {
    float stretch = inversesqrt(max(abs(dot(direction, surface.geometric_normal)), 0.05));
    return materialAt(surface.material, surface.vertex, surface.uv_density * (width * stretch), dither);
}

vec3 emissionOf(Material material, bool back) { return !back || has(material, DOUBLE_SIDED) ? material.emission : vec3(0); }
