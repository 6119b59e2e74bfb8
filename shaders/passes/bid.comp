// Live frames: each past sample bids for the pixel in which the camera now sees it. That is a depth buffer for each layer.

#include "frame/invocation.glsl"
#include "frame/past_layers.glsl"

layout(r32ui) uniform uimage2DArray bids;

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    for (int layer = 0; layer < layer_count; layer++) {
        Sample past = pastPlace(pixel, layer);
        vec3 place = placeIn(presentCamera(), past.position);
        ivec2 target = ivec2(floor(place.xy));
        bool shows = past.kind == PLAIN && dot(past.normal, viewFrom(presentCamera(), past.position)) > 0.0;
        if (shows && place.z > 0.0 && within(target, extent)) imageAtomicMin(bids, ivec3(target, layer), bidOf(pixel, place.z));
    }
}
