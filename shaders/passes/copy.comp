// Copies a heap of texels into a taller one.

#include "frame/invocation.glsl"

uniform usampler2D source;
#if WORDS == 4
#define FORMAT rgba32ui
#else
#define FORMAT r32ui
#endif
layout(FORMAT) uniform writeonly uimage2D target;

void main() {
    ivec2 pixel = invocationPixel();
    if (within(pixel, extent)) imageStore(target, pixel, texelFetch(source, pixel, 0));
}
