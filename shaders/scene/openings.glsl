// The openings of a room: where the sky gets in. They are the portals of other renderers, found by a survey of random
// walks (fast/openings) and not placed by hand. A box stands for the room, each of its faces has 16×16 cells, and a
// cell is picked as often as rays left the room through it. A poor box costs noise, and never adds bias.
//
// The table's texel i holds the chance of cell i, and the cell that the i-th share of the chances falls in. The box's
// two corners follow, the first with a 1 in alpha if the scene is a room at all.

#include "lib/fetch.glsl"
#include "lib/sampling.glsl"

const int FACE_SIDE = 16, OPENING_CELLS = 6 * FACE_SIDE * FACE_SIDE, OPENING_SHARES = 4096;
const float UNAIMED = 0.1;  // the share of samples that go anywhere, for the openings that the survey missed

struct Room {
    vec3 low, high;
};

// The components of `v` in the order: along `axis`, and then the two across it.
vec3 alongAxis(vec3 v, int axis) { return axis == 0 ? v : axis == 1 ? v.yzx : v.zxy; }

// The cell through which a ray from inside leaves. `spread` is the solid angle that a cell takes up there, or would if
// it were small.
int exitCell(Room room, vec3 origin, vec3 direction, out float spread) {
    vec3 size = room.high - room.low, pace = max(abs(direction), 1e-12);
    vec3 ways = mix(origin - room.low, room.high - origin, greaterThan(direction, vec3(0))) / pace;
    int axis = ways.x <= min(ways.y, ways.z) ? 0 : ways.y <= ways.z ? 1 : 2;
    float way = max(min(ways.x, min(ways.y, ways.z)), 1e-30);
    vec2 on_face = alongAxis((origin + way * direction - room.low) / size, axis).yz, sides = alongAxis(size, axis).yz / (way * float(FACE_SIDE));
    ivec2 cell = clamp(ivec2(on_face * float(FACE_SIDE)), 0, FACE_SIDE - 1);
    spread = max(sides.x * sides.y * alongAxis(pace, axis).x, 1e-20);
    return ((2 * axis + int(alongAxis(direction, axis).x > 0.0)) * FACE_SIDE + cell.y) * FACE_SIDE + cell.x;
}

bool holds(Room room, vec3 point) { return all(greaterThan(point, room.low)) && all(lessThan(point, room.high)); }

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
