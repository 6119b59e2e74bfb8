// What a live frame's pixel has carried over from before the last change. reproject.comp writes it.

struct Carried {
    vec4 rounds;  // for each plane of light; at most 63
    float age;    // frames since its surface came into view
    vec2 origin;  // where its centre was in the frame before, in that frame's pixels; negative if it was not in it
};

uvec4 packCarried(Carried c) { return uvec4(packUnorm4x8(c.rounds / 63.75), floatBitsToUint(vec3(c.age, c.origin))); }

Carried unpackCarried(uvec4 t) { return Carried(unpackUnorm4x8(t.x) * 63.75, uintBitsToFloat(t.y), uintBitsToFloat(t.zw)); }
