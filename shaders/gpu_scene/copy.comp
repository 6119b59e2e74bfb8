// Copies a heap of texels into a taller one.

#include "lib/invocation.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    if (within(pixel, extent)) imageStore(target, pixel, texelFetch(source, pixel, 0));
}
