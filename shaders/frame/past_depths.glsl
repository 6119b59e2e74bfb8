// Which past samples a pixel sees, and how it divides into its nearest surface and whatever lies behind that.
// Distances are in the steps of the bids.

#include "frame/past_layers.glsl"
#include "frame/present_sample.glsl"

layout(r32ui) uniform uimage2DArray bids;

const float LEEWAY = 4.0, GAP = 10.0;  // within which two distances are the same, and beyond which they are of two surfaces

struct Depths {
    float nearest;
    float farthest;  // that this round sees around the pixel; past samples beyond it are hidden
    ivec2 backdrop;  // the pixel that sees that
    uint layers;     // a bit for each that may serve: none beside a mirror, where distances are those of images
    uint winners;    // and for each that has a sample here
    float behind;    // how many samples lie a gap beyond the nearest
};

float presentSteps(ivec2 pixel) { return presentDistance(pixel) > 0.0 ? stepsAt(presentDistance(pixel)) : 2.0 * MOST_STEPS; }

Depths depthsOf(ivec2 pixel) {
    Depths depths = Depths(presentSteps(pixel), -1.0, pixel, (1u << layer_count) - 1u, 0u, 0.0);
    for (int i = 0; i < 9; i++) {
        ivec2 tap = clamp(pixel + ivec2(i % 3, i / 3) - 1, ivec2(0), extent - 1);
        float steps = presentSteps(tap);
        depths.backdrop = steps > depths.farthest ? tap : depths.backdrop;
        depths.farthest = max(depths.farthest, steps);
        if (presentKind(tap) == BENT) depths.layers = 0u;
    }
    for (int layer = 0; layer < layer_count; layer++) {
        uint bid = imageLoad(bids, ivec3(pixel, layer)).x;
        float steps = stepsOf(bid);
        if (depths.layers == 0u || bid == NO_BID || steps > depths.farthest + LEEWAY) continue;
        bool leads = steps < depths.nearest - GAP;
        depths.behind = leads ? float(bitCount(depths.winners) + 1) : depths.behind + float(steps > depths.nearest + GAP);
        depths.nearest = min(depths.nearest, steps);
        depths.winners |= 1u << layer;
    }
    return depths;
}

// Whether a past frame looked through `point` and saw something beyond it.
bool sawThrough(int layer, Viewpoint camera, vec3 point) {
    vec3 place = placeIn(camera, point);
    ivec2 pixel = ivec2(floor(place.xy - camera.jitter + 0.5));
    Sample seen = pastPlace(clamp(pixel, ivec2(0), extent - 1), layer);
    bool beyond = seen.kind == PLAIN && placeIn(camera, seen.position).z > place.z * exp2(LEEWAY / steps_per_octave);
    return place.z > 0.0 && within(pixel, extent) && (beyond || seen.kind == SEES_NOTHING);
}

// An edge uncovers what no past frame has seen, so its own samples would outnumber the others and it would grow.
// Each layer that has nothing here, and that missed the nearest surface, therefore counts for what lies behind.
float missesAt(vec3 point, Depths depths) {
    uint empty = depths.farthest > depths.nearest + GAP ? depths.layers & ~depths.winners : 0u;
    float misses = 0.0;
    for (; empty != 0u; empty &= empty - 1u) {
        int layer = findLSB(empty);
        Viewpoint camera = pastCamera(layer);
        misses += sawThrough(layer, camera, point) ? trustAt(point, camera) : 0.0;
    }
    return misses;
}
