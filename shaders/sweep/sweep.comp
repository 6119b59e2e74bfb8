// Depth with no tree (Ahmed, Shedeed and Hegazy 2015): search a list that is sorted by least x, reject by box, intersect.
// render/sweep/lists.py draws the lists.

#include "lib/invocation.glsl"
#include "sweep/nearest_triangle.glsl"
#include "lib/loop_check.glsl"

const int BOXES_IN_A_ROUND = 2;

void main() {
    ivec2 place = ivec2(fetch(lists, tiles + (invocationIndex() >> 6)).xy) + pixelInTile(), pixel = first_pixel + place;
    if (!within(place, window)) return;
    ivec4 stretch = ivec4(fetch(lists, place.y * stretches + pixel.x / STRETCH));
    int first = stretch.x, low = stretch.y, end = pixel.x > stretch.w ? first : stretch.z;
    // Both loops test at their end: llvmpipe would run the body once more, masked, after a test at the start.
    do {  // for the first triangle that starts to the right of the pixel
        int middle = (low + end) >> 1;
        bool right = low >= end || int(fetch(lists, middle).x) > pixel.x;
        low = right ? low : middle + 1;
        end = right ? min(middle, end) : end;
    } while (low < end);

    Nearest nearest = nothingAt(pixel);
    ivec2 tests = ivec2(0);
    int at = end - 1;
    do {
        // A few boxes for each triangle: a lane that has found one waits, so that the lanes intersect together.
        int triangle = -1;
        for (int i = 0; i < BOXES_IN_A_ROUND; i++) {
            ivec4 entry = ivec4(fetch(lists, max(at, 0)));
            bool looking = at >= first && triangle < 0, inside = entry.y >= pixel.x;
            triangle = looking && inside ? entry.w : triangle;
            at = !looking ? at : inside ? at - 1 : entry.z;
            tests.x += int(looking);
        }
        if (triangle >= 0) {
            testTriangle(nearest, triangle);
            tests.y++;
        }
    } while (at >= first);
    found[place.y * window.x + place.x] = resultOf(nearest, tests);
    checkLoops();
}
