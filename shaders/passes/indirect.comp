// Fast mode: whole paths onward from the G-buffer, or the rest of those that the gather pass has queued.
// It serves all tasks, so that the long shader is compiled once.

#include "frame/queue.glsl"
#include "frame/receivers.glsl"
#include "frame/status.glsl"

layout(rgba32ui) uniform usampler2DArray queue;
uniform int queue_length;  // 0 if there was no gather pass

void main() {
    Queued queued = Queued(ivec2(0), NO_HIT, Cell(0, 0u, 0.0), false, true);
    if (queue_length > 0) {
        if (invocationIndex() >= queue_length) return;
        ivec2 entry = listPlace(invocationIndex(), image_size.x);
        queued = unpackQueued(texelFetch(queue, ivec3(entry, 0), 0), texelFetch(queue, ivec3(entry, 1), 0));
    } else if (!findPlace(queued.place)) {
        return;
    }
    ivec2 pixel = pixelOf(queued.place);
    Sampler rng = samplerAt(queued.place);
    Start start = startFrom(pixel, rng);
#if SHARP
    if (task == TASK_BRANCHES) {
        Branch branch = unpackBranch(plane(pixel, BRANCH_ORIGIN), plane(pixel, BRANCH_DIRECTION));
        start.path = pathAlong(Ray(branch.origin, branch.direction), 0.0, pixel_size.x);
        start.path.throughput = branch.throughput;
        start.path.sharp_bounces = branch.sharp_bounces;
    }
#endif
    Traced traced = tracePath(start.path, queued.hit, rng, false);

    if (SHARP != 0 && task == TASK_BRANCHES) {
        ivec3 place = ivec3(pixel, MIRRORED);  // `gathered` holds the means
        imageStore(gathered, place, imageLoad(gathered, place) + share * blendAt(pixel) * weighedLight(traced.radiance, vec3(1)));
    } else if (queued.lights) {
        addLight(queued.place, start, traced.radiance);
    }
    if (queued.trains) train(queued.cell, traced.radiance, start.gain, traced.shiny);
    checkLoops();
}
