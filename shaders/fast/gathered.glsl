// Where the light of secondary rays goes: to a tile's texel at half resolution, or to a pixel's own.

#include "fast/cache_cell.glsl"
#include "fast/gbuffer.glsl"
#include "lib/fetch.glsl"
#include "lib/random.glsl"
// A file is included once, so what this one includes must come before the #if.
#if HAS_CACHE
#include "fast/radiance_cache.glsl"
#endif

// Adds one path to the mean of this round's. With `first`, that mean starts here, and `trust` is kept beside it: how
// far neighbours may rely on each lobe's light.
void addLight(ivec2 pixel, vec3 radiance, float diffuse, vec3 glossy, bool first, vec2 trust) {
    ivec2 place = pixel >> int(by_tiles);
    Lobes sum = Lobes(vec4(0, 0, 0, trust.x), vec4(0, 0, 0, trust.y));
    if (!first) sum = unpackLobes(imageLoad(gathered, place));
    sum.diffuse.rgb += tame(share * diffuse * radiance);
    sum.glossy.rgb += tame(share * glossy * radiance);
    imageStore(gathered, place, packLobes(sum));
}
