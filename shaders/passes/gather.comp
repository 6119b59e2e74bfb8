// Fast mode: one ray onward from the G-buffer, which ends in the radiance cache. Where that knows too little, the path
// is queued for the indirect pass: the few long paths then fill whole batches, and hold up no short ones.

#include "frame/queue.glsl"
#include "frame/receivers.glsl"
#include "frame/status.glsl"

layout(rgba32ui) uniform writeonly uimage2DArray queue;

uniform int slot_mask;
uniform vec4 cache_space;  // its origin and its unit, which follow the scene to any place and scale
uniform float pixel_angle;
uniform vec2 cell_angles;  // a cell's size, as shares of the ray's length and of the distance to the camera

// A cell serves once it has two paths. With n of them, it still sends on 1.5 in n of its rays to train it, or 3 % if more.
const float FEWEST_PATHS = 2.0, LEAST_TRAINING = 0.03;
const float NARROWEST_LOBE = 0.5 * ROUGH_ALPHA;  // as `least_alpha`. A sharper reflection would show the cells.

// Beside a far darker block, a pixel may lie in another room than most of those that set its level.
bool isLevelSure(ivec2 pixel, float level) {
    float least = level;
    for (int i = 0; i < 4; i++) {
        ivec2 corner = pixel + LEVEL_SPACING * ivec2(2 * (i & 1) - 1, (i & 2) - 1);
        least = min(least, levelAt(clamp(corner, ivec2(0), image_size - 1)));
    }
    return least > max(level / 24.0, 1e-30);
}

void main() {
    ivec2 place;
    if (!findPlace(place)) return;
    Sampler rng = samplerAt(place);
    Start start = startFrom(pixelOf(place), rng);
    Path path = start.path;
    vec3 radiance = vec3(0);

    if (path.alive) {
        Hit hit = nextHit(path, rng, false);
        if (hit.triangle < 0) {
            radiance = escapedLight(path);
        } else {
            Surface surface = surfaceAt(hit, path.ray);
            float level = levelAt(pixelOf(place));
            vec2 chance = unpackUnorm2x16(hash(rng.seed + rng.index));
            float footprint = pixelWidthAt(distance(surface.position, camera_eye)) / pixel_angle;
            float size = max(cell_angles.x * hit.t, cell_angles.y * footprint) * (1.0 + chance.x);  // blends two sizes
            vec3 position = (surface.position - cache_space.xyz) / cache_space.w;
            Cell cell = cellAt(position, surface.geometric_normal, surface.material, size / cache_space.w, level, slot_mask);

            // This pass changes no sum, and only the keys of empty slots, whose count is 0 under any key.
            uvec4 sum = sums[cell.slot];
            bool fit = surface.emitter < 0 && path.rough_bounces == 1 && path.least_alpha >= NARROWEST_LOBE;
            float count = keys[cell.slot] == cell.key ? float(int(sum.a & ~SPOILT)) / STEPS_PER_PATH : 0.0;
            fit = fit && sum.a < SPOILT && isLevelSure(pixelOf(place), level);
            if (fit && sum.a == 0u) claim(cell);
            bool known = fit && count >= FEWEST_PATHS;
            bool has_room = (sum.r | sum.g | sum.b | sum.a) < 1u << 30;
            bool trains = fit && has_room && (!known || chance.y * count < max(1.5, LEAST_TRAINING * count));
            if (known) radiance = vec3(sum.rgb) * (cell.unit / count);
            if (trains || !known) {
                Queued queued = Queued(place, hit, cell, trains, !known);
                ivec2 entry = listPlace(int(atomicAdd(list_length, 1u)), image_size.x);
                imageStore(queue, ivec3(entry, 0), packQueuedHit(queued));
                imageStore(queue, ivec3(entry, 1), packQueuedCell(queued));
            }
        }
    }
    addLight(place, start, finite(radiance));
    checkLoops();
}
