// Joint bilateral upsampling along one axis (Kopf et al. 2007), rows first and then columns.
// Diffuse and glossy light go side by side, each with its own weights. The second pass lists the pixels that
// have no sample on their own surface, which fall back on rays of their own.

#include "fast/gbuffer.glsl"
#include "fast/lists.glsl"
#include "fast/tiles.glsl"
#include "scene/cells.glsl"

// Where the glossy lobes give most of the light, as on metal, a neighbour's sample says less of a pixel's own.
const float LEAST_SUPPORT = 0.1, LEAST_SUPPORT_ON_METAL = 0.6;

// For diffuse and for glossy light. Both fall as the sample leaves the pixel's plane and as their normals part;
// the second the sooner, the smoother the surface.
vec2 rangeWeights(Guide centre, Receiver receiver, Guide other, float pixels_apart) {
    float height = dot(receiver.footing.normal, other.position - centre.position);
    float off_plane = square(height / (receiver.width * (0.25 + 0.75 * pixels_apart)));
    float turn = 1.0 - dot(centre.normal, other.normal);
    float glossy = turn * (16.0 + 2.0 / (square(square(centre.roughness)) + 2e-3)) + square(8.0 * (centre.roughness - other.roughness));
    return other.valid ? vec2(falloff(off_plane + 16.0 * turn), falloff(off_plane + glossy)) + 1e-9 : vec2(0);
}

// The weighted mean, and the share of the spatial weight that was on this surface.
vec4 normalised(vec4 sum, float spatial_sum) { return vec4(sum.a > 0.0 ? sum.rgb / sum.a : vec3(0), sum.a / max(spatial_sum, 1e-9)); }

void main() {
    ivec2 place = placeToTrace(), pixel = place;
    if (!within(place, extent)) return;
    if (AXIS == 0) pixel.y = tracedPixel(place).y;
    Guide centre = unpackGuide(texelFetch(gbuffer, ivec3(pixel, GUIDE), 0));

    vec4 diffuse = vec4(0), glossy = vec4(0);
    Receiver receiver = unpackReceiver(texelFetch(gbuffer, ivec3(pixel, RECEIVER), 0));
    float spatial_sum = 0.0;
    if (centre.valid) {
        int before = (pixel[AXIS] - phase[AXIS]) >> 1;
        for (int tap = 1 - REACH; tap <= REACH; tap++) {
            ivec2 from = place, neighbour = pixel;
            from[AXIS] = clamp(before + tap, 0, (image_size[AXIS] - 1) >> 1);
            neighbour[AXIS] = tracedPixel(from)[AXIS];
            float apart = abs(float(neighbour[AXIS] - pixel[AXIS]));
            // With one tap a side this is a tent, which blurs least. Wider, it is the paper's Gaussian.
            float spatial = REACH == 1 ? max(1.0 - 0.5 * apart, 0.0) : exp(-square(apart / float(REACH)));
            if (!isTraced(neighbour)) continue;
            vec2 weights = spatial * rangeWeights(centre, receiver, unpackGuide(texelFetch(gbuffer, ivec3(neighbour, GUIDE), 0)), apart);
            Lobes light = unpackLobes(texelFetch(source, from, 0));
            diffuse += vec4(light.diffuse.rgb, 1) * (light.diffuse.a * weights.x);
            glossy += vec4(light.glossy.rgb, 1) * (light.glossy.a * weights.y);
            spatial_sum += spatial;
        }
    }
    diffuse = normalised(diffuse, spatial_sum);
    glossy = normalised(glossy, spatial_sum);
    imageStore(target, place, packLobes(Lobes(diffuse, glossy)));

#if HAS_UNSERVED
    vec2 albedos = vec2(max3(receiver.diffuse_albedo), max3(receiver.glossy_albedo));
    vec2 needed = vec2(LEAST_SUPPORT, albedos.y > albedos.x ? LEAST_SUPPORT_ON_METAL : LEAST_SUPPORT);
    if (!serves) needed = vec2(FAR);
    bool falls_back = (albedos.x > 0.0 && diffuse.a < needed.x) || (albedos.y > 0.0 && glossy.a < needed.y);
    if (falls_back) imageStore(unserved, listPlace(int(atomicAdd(unserved_count[0], 1u))), uvec4(packPixel(pixel)));
#endif
}
