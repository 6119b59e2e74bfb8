// Put before every pass by gpu/strict.py. OpenGL 4.3 leaves a fetch outside a texture undefined, and most drivers
// return zero. This returns poison, so that a pass which uses the value gives a wrong image.

#define STRICT_FETCH(Texel, Sampler, Place, poison) \
    Texel strictFetch(Sampler from, Place place, int level) { \
        return clamp(place, Place(0), textureSize(from, level) - 1) == place ? texelFetch(from, place, level) : Texel(poison); \
    }
STRICT_FETCH(vec4, sampler2D, ivec2, uintBitsToFloat(POISON))
STRICT_FETCH(vec4, sampler2DArray, ivec3, uintBitsToFloat(POISON))
STRICT_FETCH(uvec4, usampler2D, ivec2, POISON)
STRICT_FETCH(uvec4, usampler2DArray, ivec3, POISON)
#define texelFetch strictFetch
