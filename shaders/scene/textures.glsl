// Filtering the materials' images, as gpu_scene/textures.py and gpu_scene/materials.py lay them out.

#include "lib/color.glsl"
#include "lib/fetch.glsl"
#include <Map>

int targetOf(Map map) { return int(map.flags & 31u); }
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

#if DEEP_MAPS
// A texel of 16 bits or of floats, by its place in the level that starts at `first`.
vec4 deepTexel(int first, int index, bool floats, bool srgb) {
    int at = first + index * (floats ? 4 : 2), rest = floats ? at + 2 : at;
    uvec4 words = uvec4(fetch(texels, at).x, fetch(texels, at + 1).x, fetch(texels, rest).x, fetch(texels, rest + 1).x);
    vec4 value = floats ? uintBitsToFloat(words) : vec4(unpackUnorm2x16(words.x), unpackUnorm2x16(words.y));
    return vec4(srgb ? srgbToLinear(value.rgb) : value.rgb, value.a);
}
#endif

// `footprint` is the width of the ray's cone in texture coordinates. `dither`, from 0 to 1, blends two mip levels
// over many samples.
vec4 sampleMap(Map map, vec2 uv, float footprint, float dither) {
    float texels_wide = footprint * map.uv_scale * sqrt(float(map.size.x) * float(map.size.y));
    int level = clamp(int(log2(clamp(texels_wide, 1.0, 1e6)) + 0.999 * dither), 0, int((map.flags >> 17) & 15u));
    ivec2 size = max(map.size >> level, 1), columns, rows;
    bool nearest = (map.flags & (1u << 13)) != 0u, srgb = (map.flags & (1u << 14)) != 0u;
    float across = neighbours(dot(map.row_u, vec3(uv, 1)), size.x, (map.flags >> 8) & 3u, nearest, columns);
    float down = neighbours(dot(map.row_v, vec3(uv, 1)), size.y, (map.flags >> 10) & 3u, nearest, rows);
#if DEEP_MAPS
    if ((map.flags & (3u << 15)) != 0u) {
        int first = int(fetch(texels, map.levels + level).x);
        ivec4 index = rows.xxyy * size.x + columns.xyxy;
        mat4 corners;
        for (int i = 0; i < 4; i++) corners[i] = deepTexel(first, index[i], (map.flags & (2u << 15)) != 0u, srgb);
        vec4 value = mix(mix(corners[0], corners[1], across), mix(corners[2], corners[3], across), down);
        return min(value, targetOf(map) == EMISSION_TEXTURE ? 1e15 : 1.0);  // no surface reflects more than it gets
    }
#endif
    ivec4 at = int(fetch(texels, map.levels + level).x) + rows.xxyy * size.x + columns.xyxy;
    return mix(
        mix(decodeTexel(fetch(texels, at.x).x, srgb), decodeTexel(fetch(texels, at.y).x, srgb), across),
        mix(decodeTexel(fetch(texels, at.z).x, srgb), decodeTexel(fetch(texels, at.w).x, srgb), across),
        down);
}
