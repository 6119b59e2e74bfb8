// The survey, step 3: counts the escaped rays by the cell through which they left the box, and the walks that lamps light.

#include "fast/openings/survey.glsl"
#include "lib/invocation.glsl"
#include "lib/math.glsl"

const uint OWN = 12u;  // and 1 for each of the four cells around, since few rays find an opening's rim
const float OUTSHINES = 8.0;  // lamps that give so many times the sky's light hide its noise

void count(int cell, uint amount) {
    atomicAdd(counts[FIRST_CELL + cell], amount);
    atomicAdd(counts[FIRST_ROW + cell / FACE_SIDE], amount);
}

void main() {
    ivec2 walk = invocationPixel();
    if (!within(walk, extent)) return;
    Room room = Room(texelFetch(table, ivec2(OPENING_SHARES, 0), 0).xyz, texelFetch(table, ivec2(OPENING_SHARES + 1, 0), 0).xyz);
    vec4 start = texelFetch(escapes, ivec3(walk, 0), 0), last = texelFetch(escapes, ivec3(walk, 1), 0);
    float skylight = PI * sky_radiance * float(counts[ESCAPES]) / max(float(counts[RAYS]), 1.0);
    if (last.a > OUTSHINES * skylight) atomicAdd(counts[LAMPLIT], 1u);
    if (start.a == 0.0 || !holds(room, start.xyz)) return;
    float spread;
    int cell = exitCell(room, start.xyz, last.xyz, spread);
    int column = cell % FACE_SIDE, row = cell / FACE_SIDE % FACE_SIDE;
    count(cell, OWN);
    count(cell - int(column > 0), 1u);
    count(cell + int(column < FACE_SIDE - 1), 1u);
    count(cell - FACE_SIDE * int(row > 0), 1u);
    count(cell + FACE_SIDE * int(row < FACE_SIDE - 1), 1u);
}
