// The G-buffer of one round. It holds the first rough surface that each pixel sees, beyond any mirrors and glass.
// render/planes.py names its planes.

#include "lib/math.glsl"

// What later passes need to find the surface again.
struct Found {
    int triangle;
    int instance;
    bool back;
    int sharp_bounces;
    vec3 direction;
    float width;  // of the cone with which textures were read
};

uvec4 packFound(Found f) {
    uint width = (floatBitsToUint(f.width) & 0xfffffc00u) | uint(f.sharp_bounces);
    return uvec4(f.triangle, 2 * f.instance + int(f.back), packNormal(f.direction), width);
}

Found unpackFound(uvec4 t) {
    return Found(int(t.x), int(t.y >> 1), (t.y & 1u) != 0u, GLOSSY != 0 ? int(t.w & 0x3ffu) : 0, unpackNormal(t.z), uintBitsToFloat(t.w & 0xfffffc00u));
}

// In a scene with no gloss a path needs no material to start, and FOUND's last two words hold this instead.
struct Footing {
    vec3 geometric_normal;
    float clearance;
    float bulge;
};

uvec2 packFooting(Footing f) {
    return uvec2(packNormal(f.geometric_normal), ((floatBitsToUint(f.clearance) >> 16) + 1u) | (floatBitsToUint(f.bulge) & 0xffff0000u));
}

Footing unpackFooting(uvec2 t) { return Footing(unpackNormal(t.x), uintBitsToFloat(t.y << 16), uintBitsToFloat(t.y & 0xffff0000u)); }

// What upsampling compares between pixels. All zero where there is no rough surface.
struct Guide {
    vec3 position;
    vec3 normal;
    float roughness;
    bool valid;
};

uvec4 packGuide(Guide g) {
    return uvec4(floatBitsToUint(g.position), packCoarseNormal(g.normal, 12) | (uint(int(g.roughness * 254.0) + 1) << 24));
}

Guide unpackGuide(uvec4 t) {
    return Guide(uintBitsToFloat(t.xyz), unpackCoarseNormal(t.w, 12), float(int(t.w >> 24)) / 255.0, t.w != 0u);
}

// What a pixel needs to know of itself only.
struct Receiver {
    vec3 diffuse_albedo;  // both hold what mirrors and glass on the way let through
    vec3 glossy_albedo;
    vec3 geometric_normal;
    float width;  // of the pixel, in scene units
};

uvec4 packReceiver(Receiver r) {
    uvec3 diffuse = uvec3(ivec3(min(r.diffuse_albedo, 3.99) * 16384.0 + 0.5));
    uvec3 glossy = uvec3(ivec3(min(r.glossy_albedo, 3.99) * 16384.0 + 0.5));
    return uvec4(diffuse | (glossy << 16), (floatBitsToUint(r.width) & 0xfffc0000u) | packCoarseNormal(r.geometric_normal, 9));
}

Receiver unpackReceiver(uvec4 t) {
    vec3 diffuse = vec3(ivec3(t.xyz & 0xffffu)) / 16384.0, glossy = vec3(ivec3(t.xyz >> 16)) / 16384.0;
    return Receiver(diffuse, glossy, unpackCoarseNormal(t.w, 9), uintBitsToFloat(t.w & 0xfffc0000u));
}

// One sharp ray that the G-buffer's own path passed by, such as the reflection on a window. It takes two planes.
struct Branch {
    vec3 origin;
    vec3 direction;
    vec3 throughput;
    int sharp_bounces;
};

uvec4 packBranchOrigin(Branch b) { return uvec4(floatBitsToUint(b.origin), packHalf2x16(b.throughput.rg)); }

uvec4 packBranchDirection(Branch b) {
    return uvec4(floatBitsToUint(b.direction), packHalf2x16(vec2(b.throughput.b, b.sharp_bounces)));
}

Branch unpackBranch(uvec4 origin, uvec4 direction) {
    vec2 rest = unpackHalf2x16(direction.w);
    return Branch(uintBitsToFloat(origin.xyz), uintBitsToFloat(direction.xyz), vec3(unpackHalf2x16(origin.w), rest.x), int(rest.y));
}
