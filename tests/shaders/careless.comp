// A pass with one fault or another that llvmpipe would forgive.

#include "lib/invocation.glsl"

void main() {
    ivec2 pixel = invocationPixel();
    float value = texelFetch(source, pixel - int(fault == 1), 0).x;
    if (fault == 2 && pixel.x >= 8) value += imageLoad(target, pixel - ivec2(8, 0)).x;
    imageStore(target, pixel, vec4(value));
}
