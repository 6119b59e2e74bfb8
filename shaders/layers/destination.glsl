// What a pixel shows, as layers.comp tells flow.comp in the fourth word of `destination`.
// The other three are the point in the next instant's scene space, or on a miss the origin of the ray.

const float TO_NOWHERE = 0.0;       // the lens images nothing here
const float TO_INFINITY = 1.0;      // along `heading`
const float TO_SURFACE = 2.0;
const float TO_LOST_SURFACE = 3.0;  // its node is hidden by then, or has other faces
