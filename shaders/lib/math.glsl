const float PI = 3.14159265358979;
const float FAR = 3e38;

float max3(vec3 v) { return max(v.x, max(v.y, v.z)); }
float min3(vec3 v) { return min(v.x, min(v.y, v.z)); }
float square(float x) { return x * x; }
float saturate(float x) { return clamp(x, 0.0, 1.0); }
float root(float x) { return sqrt(max(x, 0.0)); }
float falloff(float x) { return square(square(max(1.0 - 0.2 * x, 0.0))); }  // much like exp(−x), and cheaper
float luminance(vec3 color) { return dot(color, vec3(0.2126, 0.7152, 0.0722)); }

// Zero for a colour that holds NaN or infinity. Bits are tested because compilers may assume that no NaN exists.
vec3 finite(vec3 color) {
    return any(equal(floatBitsToUint(color) & 0x7f800000u, uvec3(0x7f800000u))) ? vec3(0) : color;
}

// Safe for vectors whose squared length would underflow.
vec3 normalizeOr(vec3 v, vec3 fallback) {
    float size = max3(abs(v));
    return size > 1e-36 ? normalize(v * (1.0 / size)) : fallback;
}

// An orthonormal basis whose third column is n (Duff et al. 2017).
mat3 basisAround(vec3 n) {
    float s = n.z >= 0.0 ? 1.0 : -1.0, a = -1.0 / (s + n.z), b = n.x * n.y * a;
    return mat3(vec3(1.0 + s * n.x * n.x * a, s * b, -s * n.x), vec3(b, s + n.y * n.y * a, -n.y), n);
}

// Unit vectors as points of a square (Cigolle et al. 2014).
vec2 toOctahedron(vec3 n) {
    vec2 p = n.xy / (abs(n.x) + abs(n.y) + abs(n.z));
    return n.z < 0.0 ? (1.0 - abs(p.yx)) * mix(vec2(1), vec2(-1), lessThan(p, vec2(0))) : p;
}

vec3 fromOctahedron(vec2 p) {
    float z = 1.0 - abs(p.x) - abs(p.y), fold = max(-z, 0.0);
    return normalize(vec3(p + mix(vec2(-fold), vec2(fold), lessThan(p, vec2(0))), z));
}

uint packNormal(vec3 n) { return packSnorm2x16(toOctahedron(n)); }
vec3 unpackNormal(uint bits) { return fromOctahedron(unpackSnorm2x16(bits)); }

uint packCoarseNormal(vec3 n, int bits) {
    uvec2 q = uvec2(ivec2(round((toOctahedron(n) + 1.0) * float((1 << (bits - 1)) - 1))));
    return q.x | (q.y << bits);
}

vec3 unpackCoarseNormal(uint word, int bits) {
    ivec2 q = ivec2(word, word >> bits) & ((1 << bits) - 1);
    return fromOctahedron(vec2(q) / float((1 << (bits - 1)) - 1) - 1.0);
}
