// Reading textures texel by texel. Arrays wrap across the rows of textures that are 16384 texels wide.
//
// On llvmpipe a texelFetch is a call that works out a mip level for each lane, while an imageLoad is inlined and takes
// a third of the instructions. So what a pass `reads` is bound as an image there (gpu/program.py).
// GPUs keep the sampler: they have few image units and a texture cache.

#if LOADS_IMAGES
#define EITHER(Texel, Sampler, Image, Place) \
    Texel texelOf(Sampler from, Place place, int level) { return texelFetch(from, place, level); } \
    Texel texelOf(readonly Image from, Place place, int level) { return imageLoad(from, place); } \
    Place sizeOf(Sampler of, int level) { return textureSize(of, level); } \
    Place sizeOf(readonly Image of, int level) { return imageSize(of); }
EITHER(vec4, sampler2D, image2D, ivec2)
EITHER(uvec4, usampler2D, uimage2D, ivec2)
EITHER(vec4, sampler2DArray, image2DArray, ivec3)
EITHER(uvec4, usampler2DArray, uimage2DArray, ivec3)
#define texelFetch texelOf
#define textureSize sizeOf
#endif

ivec2 placeOf(int address) { return ivec2(address & 16383, address >> 14); }

#define fetch(table, address) texelFetch(table, placeOf(address), 0)
