// The G-buffer of one round, in three planes. It holds the first rough surface that each pixel sees, beyond any mirrors
// and glass: primary surface replacement.

#include "lib/packing.glsl"
#include "scene/footing.glsl"
#include "scene/hit.glsl"

const int HIT = 0, GUIDE = 1, RECEIVER = 2;

// What later passes need to find the surface again. Its `t` is the whole way from the camera.
struct Found {
    Hit hit;
    vec3 direction;
    int delta_bounces;
};

uvec4 packFound(Found f) {
    uint way = floatBitsToUint(f.hit.t);
    if (f.delta_bounces > 0) way = way >> 9 << 9 | uint(f.delta_bounces) | 1u << 31;
    return uvec4(f.hit.triangle, 2 * f.hit.instance + int(f.hit.back), packNormal(f.direction), way);
}

Found unpackFound(uvec4 t) {
    Hit hit = Hit(abs(uintBitsToFloat(t.w)), int(t.x), int(t.y >> 1), (t.y & 1u) != 0u);
    return Found(hit, unpackNormal(t.z), DELTA_LOBES != 0 && int(t.w) < 0 ? int(t.w & 511u) : 0);
}

// What upsampling compares between pixels. All zero where there is no rough surface.
struct Guide {
    vec3 position;
    vec3 normal;
    float roughness;
    bool valid;
};

uvec4 packGuide(Guide g) {
    return uvec4(floatBitsToUint(g.position), packCoarseNormal(g.normal, 12) | uint(g.valid ? int(g.roughness * 254.0 + 0.5) + 1 : 0) << 24);
}

Guide unpackGuide(uvec4 t) {
    return Guide(uintBitsToFloat(t.xyz), unpackCoarseNormal(t.w, 12), float(int(t.w >> 24) - 1) / 254.0, t.w >> 24 != 0u);
}

// What a pixel needs to know of itself only.
struct Receiver {
    vec3 diffuse_albedo;  // both hold what mirrors and glass on the way let through
    vec3 glossy_albedo;
    float width;          // of the pixel, in scene units
    Footing footing;      // with no position; and in a glossy scene, with only a coarse normal
};

// In a scene with no gloss a path needs no material to start, so the glossy albedo's place holds all that it does need.
uvec4 packReceiver(Receiver r) {
    Footing f = r.footing;
    uvec2 whole_footing = uvec2(packNormal(f.normal), ((floatBitsToUint(f.clearance) >> 16) + 1u) | (floatBitsToUint(f.bulge) & 0xffff0000u));
    uvec2 second = GLOSSY != 0 ? packColor(tame(r.glossy_albedo), packCoarseNormal(f.normal, 8), 0.5) : whole_footing;
    return uvec4(packLight(vec4(tame(r.diffuse_albedo), r.width)), second);
}

Receiver unpackReceiver(uvec4 t) {
    vec4 first = unpackLight(t.xy);
#if GLOSSY
    return Receiver(first.rgb, unpackColor(t.zw), first.a, Footing(vec3(0), unpackCoarseNormal(unpackExtra(t.zw), 8), 0.0, 0.0));
#else
    return Receiver(first.rgb, vec3(0), first.a, Footing(vec3(0), unpackNormal(t.z), uintBitsToFloat(t.w << 16), uintBitsToFloat(t.w & 0xffff0000u)));
#endif
}

// A texel of one round's light holds the diffuse and the glossy lobes', each without its albedo.
struct Lobes {
    vec4 diffuse;
    vec4 glossy;
};

uvec4 packLobes(Lobes l) { return uvec4(packLight(l.diffuse), GLOSSY != 0 ? packLight(l.glossy) : uvec2(0)); }

Lobes unpackLobes(uvec4 t) { return Lobes(unpackLight(t.xy), GLOSSY != 0 ? unpackLight(t.zw) : vec4(0)); }
