// A box that stands for a room. Each of its faces has 16×16 cells. See scene/openings.glsl.

const int FACE_SIDE = 16, OPENING_CELLS = 6 * FACE_SIDE * FACE_SIDE, OPENING_SHARES = 4096;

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
