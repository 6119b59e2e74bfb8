// The survey, step 4: the table of scene/openings.glsl. There is an invocation for each share, which finds its cell; the
// first ones also work out the chance of the cell that has their number.

#include "fast/openings/survey.glsl"
#include "lib/invocation.glsl"

const float COUNTS_PER_RAY = 16.0;  // as exits.comp adds them
const float FEWEST_ESCAPES = 4.0, MOST_OPEN = 0.2;  // where more of the rays escape, the BSDF's own find the sky well
const float MOST_LAMPLIT = 1.0 / 3.0;  // past this, the lamps' bounced light alone outshines the sky, and rays to it are wasted

// The number of shares that so many counts, from the first cell on, are given.
int sharesOf(uint before, uint total) { return before == total ? OPENING_SHARES : int(float(before) / float(total) * float(OPENING_SHARES)); }

void main() {
    if (!isListed()) return;
    int own = invocationIndex(), own_cell = min(own, OPENING_CELLS - 1), row = 0, column = 0;
    uint total = 0u, before_own = 0u, before_row = 0u, sum = 0u;
    for (int i = 0; i < ROWS; i++) total += counts[FIRST_ROW + i];
    for (int i = 0; i < ROWS - 1; i++) {
        sum += counts[FIRST_ROW + i];
        if (i < own_cell / FACE_SIDE) before_own = sum;
        if (sharesOf(sum, total) <= own) {
            before_row = sum;
            row = i + 1;
        }
    }
    for (int i = 0; i < FACE_SIDE - 1; i++) {
        before_row += counts[FIRST_CELL + row * FACE_SIDE + i];
        column += int(sharesOf(before_row, total) <= own);
        if (i < own_cell % FACE_SIDE) before_own += counts[FIRST_CELL + own_cell / FACE_SIDE * FACE_SIDE + i];
    }
    int shares = sharesOf(before_own + counts[FIRST_CELL + own_cell], total) - sharesOf(before_own, total);
    imageStore(table, ivec2(own, 0), vec4(float(shares) / float(OPENING_SHARES), row * FACE_SIDE + column, 0, 0));

    float escapes = float(total) / COUNTS_PER_RAY;
    bool is_room = escapes >= FEWEST_ESCAPES && escapes < MOST_OPEN * float(counts[RAYS]) && float(counts[LAMPLIT]) < MOST_LAMPLIT * float(walks);
    if (own == 0) imageStore(table, ivec2(OPENING_SHARES, 0), vec4(imageLoad(table, ivec2(OPENING_SHARES, 0)).xyz, is_room));
}
