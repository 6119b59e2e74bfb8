// Filtering the materials' images, as gpu_scene/textures.py and gpu_scene/materials.py lay them out.

#include "lib/color.glsl"
#include "lib/fetch.glsl"
#include <Map>

int targetOf(Map map) { return int(map.flags & 15u); }
bool usesSecondUv(Map map) { return (map.flags & (1u << 12)) != 0u; }

// The two texels around a coordinate and the weight of the second, for the modes repeat, clamp and mirror.
float neighbours(float u, int size, uint mode, bool nearest, out ivec2 texel) {
    u = mode == 0u ? fract(u) : mode == 1u ? clamp(u, 0.0, 1.0) : 1.0 - abs(2.0 * fract(0.5 * u) - 1.0);
    float x = u * float(size) - 0.5, low = floor(x);
    texel = int(low) + ivec2(0, 1);
    if (mode == 0u) texel = ivec2(texel.x < 0 ? size - 1 : texel.x, texel.y >= size ? 0 : texel.y);
    texel = clamp(texel, 0, size - 1);
    return nearest ? step(0.5, x - low) : x - low;
}

// `footprint` is the width of the ray's cone in texture coordinates. `dither`, from 0 to 1, blends two mip levels
// over many samples.
vec4 sampleMap(Map map, vec2 uv, float footprint, float dither) {
    float texels_wide = footprint * map.uv_scale * sqrt(float(map.size.x) * float(map.size.y));
    int level = clamp(int(log2(clamp(texels_wide, 1.0, 1e6)) + 0.999 * dither), 0, int((map.flags >> 4) & 15u));
    ivec2 size = max(map.size >> level, 1), columns, rows;
    bool nearest = (map.flags & (1u << 13)) != 0u, srgb = (map.flags & (1u << 14)) != 0u;
    float across = neighbours(dot(map.row_u, vec3(uv, 1)), size.x, (map.flags >> 8) & 3u, nearest, columns);
    float down = neighbours(dot(map.row_v, vec3(uv, 1)), size.y, (map.flags >> 10) & 3u, nearest, rows);
    ivec4 at = int(fetch(texels, map.levels + level).x) + rows.xxyy * size.x + columns.xyxy;
    return mix(
        mix(decodeTexel(fetch(texels, at.x).x, srgb), decodeTexel(fetch(texels, at.y).x, srgb), across),
        mix(decodeTexel(fetch(texels, at.z).x, srgb), decodeTexel(fetch(texels, at.w).x, srgb), across),
        down);
}
