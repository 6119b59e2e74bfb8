// The openings of a room: where the sky gets in. They are the portals of other renderers, found by a survey of random
// walks (fast/openings) and not placed by hand. A box stands for the room, each of its faces has 16×16 cells, and a
// cell is picked as often as rays left the room through it. A poor box costs noise, and never adds bias.
//
// The table's texel i holds the chance of cell i, and the cell that the i-th share of the chances falls in. The box's
// two corners follow, the first with a 1 in alpha if the scene is a room at all.

#include "lib/fetch.glsl"
#include "lib/room.glsl"
#include "lib/sampling.glsl"

const float UNAIMED = 0.1;  // the share of samples that go anywhere, for the openings that the survey missed

#if HAS_OPENINGS
// Where the scene is no room, this holds no point.
Room surveyedRoom() {
    vec4 low = texelFetch(openings, ivec2(OPENING_SHARES, 0), 0);
    return Room(low.xyz, low.a > 0.0 ? texelFetch(openings, ivec2(OPENING_SHARES + 1, 0), 0).xyz : low.xyz);
}

vec3 towardsOpening(Room room, vec3 point, vec2 u) {
    float share = max(u.x - UNAIMED, 0.0) * (float(OPENING_SHARES) / (1.0 - UNAIMED));
    int cell = int(texelFetch(openings, ivec2(min(int(share), OPENING_SHARES - 1), 0), 0).y), face = cell / (FACE_SIDE * FACE_SIDE);
    vec3 on_box = vec3(face & 1, (vec2(cell % FACE_SIDE, cell / FACE_SIDE % FACE_SIDE) + vec2(fract(share), u.y)) / float(FACE_SIDE));
    vec3 target = mix(room.low, room.high, alongAxis(on_box, (3 - (face >> 1)) % 3));
    return u.x < UNAIMED ? sampleCap(vec2(u.x / UNAIMED, u.y), 2.0) : normalizeOr(target - point, vec3(0, 1, 0));
}

float openingPdf(Room room, vec3 point, vec3 direction) {
    float spread;
    float chance = texelFetch(openings, ivec2(exitCell(room, point, direction, spread), 0), 0).x;
    return UNAIMED / (4.0 * PI) + (1.0 - UNAIMED) * chance / spread;
}
#endif
