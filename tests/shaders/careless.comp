// A pass with one fault or another that llvmpipe would forgive.

#include "frame/invocation.glsl"

uniform sampler2D source;
layout(r32f) uniform image2D target;

uniform int fault;

void main() {
    ivec2 pixel = invocationPixel();
    float value = texelFetch(source, pixel - int(fault == 1), 0).x;
    if (fault == 2 && pixel.x >= 8) value += imageLoad(target, pixel - ivec2(8, 0)).x;
    imageStore(target, pixel, vec4(value));
}
