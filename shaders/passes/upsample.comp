// Fast mode: joint bilateral upsampling along one axis (Kopf et al. 2007), rows first and then columns.
// The second pass adds the light to its mean, and lists the orphans: pixels with no sample on their own surface.

#include "frame/invocation.glsl"
#include "frame/means.glsl"
#include "frame/status.glsl"
#include "frame/tiles.glsl"

uniform usampler2D guides;
uniform usampler2D receivers;
uniform sampler2D source;  // light, and how well it is founded
layout(rgba32f) uniform image2D target;
layout(r32ui) uniform writeonly uimage2D orphans;

const float LEAST_SUPPORT = 0.1;

// Falls as the sample leaves the pixel's plane, and as their normals part.
float rangeWeight(Guide centre, Receiver receiver, Guide other, float pixels_apart) {
    float height = dot(receiver.geometric_normal, other.position - centre.position);
    float off_plane = square(height / (receiver.width * (0.25 + 0.75 * pixels_apart)));
    return other.valid ? exp(-off_plane - 16.0 * (1.0 - dot(centre.normal, other.normal))) : 0.0;
}

void main() {
    ivec2 place = invocationPixel(), size = textureSize(guides, 0), pixel = place;
    if (!within(place, extent)) return;
    if (AXIS == 0) pixel.y = tracedPixel(place, size).y;
    Guide centre = unpackGuide(texelFetch(guides, pixel, 0));

    vec4 sum = vec4(0);
    Receiver receiver = Receiver(vec3(0), vec3(0), 0.0);
    float spatial_sum = 0.0;
    if (centre.valid) {
        receiver = unpackReceiver(texelFetch(receivers, pixel, 0));
        int before = (pixel[AXIS] - phase[AXIS]) >> 1;
        for (int tap = 1 - REACH; tap <= REACH; tap++) {
            ivec2 from = place, neighbour = pixel;
            from[AXIS] = clamp(before + tap, 0, textureSize(source, 0)[AXIS] - 1);
            neighbour[AXIS] = tracedPixel(from, size)[AXIS];
            float apart = abs(float(neighbour[AXIS] - pixel[AXIS]));
            // With one tap a side this is a tent, which blurs least. Wider, it is the paper's Gaussian.
            float spatial = REACH == 1 ? max(1.0 - 0.5 * apart, 0.0) : exp(-square(apart / float(REACH)));
            vec4 light = texelFetch(source, from, 0);
            float range = rangeWeight(centre, receiver, unpackGuide(texelFetch(guides, neighbour, 0)), apart);
            sum += vec4(light.rgb, 1) * (spatial * light.a * (range + 1e-9));
            spatial_sum += spatial;
        }
    }
    vec3 light = sum.a > 0.0 ? sum.rgb / sum.a : vec3(0);
    float support = sum.a / max(spatial_sum, 1e-9);

#if AXIS == 0
    imageStore(target, place, vec4(light, support));
#else
    bool orphan = ORPHANS != 0 && centre.valid && support < LEAST_SUPPORT;
    if (orphan) {
        int index = int(atomicAdd(orphan_count, 1u));
        imageStore(orphans, ivec2(index % size.x, index / size.x), uvec4(pixel.x | (pixel.y << 16)));
    }
    ADD_TO_MEAN(target, pixel, centre.valid && !orphan ? weighedLight(light, receiver.albedo) : vec4(0));
#endif
}
