// What the passes of the survey share. Its counts are integers, so that their order cannot change them.

#include "lib/fetch.glsl"
#include "lib/room.glsl"

const int STEPS = 4;  // of a walk, after its camera ray

// The counts: of the hits along each axis; of the rays that left through each cell, and each row of cells; of all
// bounces, and of those that escaped; and of the walks whose first surface has far more light from lamps than from the sky.
const int PLACES = 1024, FIRST_CELL = 3 * PLACES, FIRST_ROW = FIRST_CELL + OPENING_CELLS;
const int ROWS = OPENING_CELLS / FACE_SIDE, RAYS = FIRST_ROW + ROWS, ESCAPES = RAYS + 1, LAMPLIT = RAYS + 2;

// Places along an axis are 2 % apart in their distance from the eye, so that a room on a vast ground is not lost.
const float PLACES_PER_OCTAVE = 32.0, NEAREST = 1.0 / 32768.0;  // of the scene's size

ivec3 placeAlongAxes(vec3 position) {
    vec3 offset = (position - camera_eye) / (NEAREST * scene_size);
    return clamp(ivec3(floor(sign(offset) * log2(1.0 + abs(offset)) * PLACES_PER_OCTAVE)) + PLACES / 2, 0, PLACES - 1);
}

vec3 startOfPlace(ivec3 place) {
    vec3 octaves = vec3(place - PLACES / 2) / PLACES_PER_OCTAVE;
    return camera_eye + sign(octaves) * (exp2(abs(octaves)) - 1.0) * NEAREST * scene_size;
}
