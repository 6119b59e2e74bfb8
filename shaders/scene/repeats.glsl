// Shadow rays in a tree that holds a quad in several leaves, where each face must still dim the ray only once.
//
// A walk keeps the few see-through faces with the least numbers, and so knows them when they come again. If it met
// more, the next walk takes up those with greater numbers. No box or distance takes part, so rounding cannot miscount.

const int KEPT_FACES = 6;
const uvec2 NO_FACE = uvec2(0xffffffffu);

struct Dimmers {
    uvec2 counted;  // faces up to this one have dimmed the ray
    uvec2 faces[KEPT_FACES];  // rising
    vec3 passed[KEPT_FACES];
    bool overflowed;
};

bool precedes(uvec2 a, uvec2 b) { return a.x < b.x || (a.x == b.x && a.y < b.y); }

Dimmers dimmersAfter(uvec2 counted) {
    Dimmers dimmers;
    dimmers.counted = counted;
    dimmers.overflowed = false;
    for (int i = 0; i < KEPT_FACES; i++) {
        dimmers.faces[i] = NO_FACE;
        dimmers.passed[i] = vec3(1);
    }
    return dimmers;
}

// Sort a face in. Whichever is greatest falls off the end.
void keep(inout Dimmers dimmers, Hit hit, vec3 passed) {
    uvec2 face = uvec2(hit.instance + 1, hit.triangle);
    if (!precedes(dimmers.counted, face) || passed == vec3(1)) face = NO_FACE;
    for (int i = 0; i < KEPT_FACES; i++) {
        uvec2 held = dimmers.faces[i];
        vec3 held_passed = dimmers.passed[i];
        if (precedes(face, held)) {
            dimmers.faces[i] = face;
            dimmers.passed[i] = passed;
            face = held;
            passed = held_passed;
        } else if (face == held) {
            face = NO_FACE;
        }
    }
    dimmers.overflowed = dimmers.overflowed || face != NO_FACE;
}

vec3 passedByAll(Dimmers dimmers) {
    vec3 passed = vec3(1);
    for (int i = 0; i < KEPT_FACES; i++) passed *= dimmers.passed[i];
    return passed;
}
