// The planes of a shadow catcher's running means.

#include "lib/packing.glsl"

// Its light in the whole scene, and its coverage; its light without the subjects; the squares and the product of those
// two luminances; its normal and distance; and the environment that it hides.
const int WHOLE = 0, BARE = 1, PRODUCTS = 2, PLACE = 3, BEHIND = 4;

// The two planes that are filtered: the whole light as a share of the bare, and the bare light.
const int SHARE = 0, LEVEL = 1;
