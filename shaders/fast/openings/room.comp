// The survey, step 2: the box that holds nearly all of the hits. A wall has so many that a face comes to lie on it.
// One invocation finds each corner.

#include "fast/openings/survey.glsl"
#include "lib/invocation.glsl"

const uint LEFT_OUT = 50u;  // one hit in so many may lie beyond each face

void main() {
    if (!isListed()) return;
    int high = invocationIndex();
    uint total = 0u;
    for (int place = 0; place < PLACES; place++) total += counts[place];
    uvec3 passed = uvec3(0);
    ivec3 outside = ivec3(0);
    for (int i = 0; i < PLACES; i++) {
        int place = high != 0 ? PLACES - 1 - i : i;
        passed += uvec3(counts[place], counts[PLACES + place], counts[2 * PLACES + place]);
        outside += ivec3(lessThanEqual(passed, uvec3(total / LEFT_OUT)));
    }
    imageStore(table, ivec2(OPENING_SHARES + high, 0), vec4(startOfPlace(high != 0 ? PLACES + 1 - outside : outside - 1), 0));
}
