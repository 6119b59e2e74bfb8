// Runs one effect, whose file is appended to this one.

#include "post/effect_inputs.glsl"
#include "lib/invocation.glsl"

#if defined(USER_effect) == defined(USER_shade)
#error an effect defines either `vec3 effect(ivec2 pixel)` or `vec3 shade(Point point)`; see docs/looks.md
#elif defined(USER_effect)
vec3 effect(ivec2 pixel);
#else
vec3 shade(Point point);
#endif

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
#if defined(USER_effect)
    vec3 result = effect(pixel);
#elif defined(USER_shade)
    vec3 result = hitAt(pixel) ? shade(pointAt(pixel)) : colorAt(pixel);
#endif
    imageStore(target, pixel, vec4(finite(result), alphaAt(pixel)));
#ifdef TRACES_RAYS
    checkLoops();
#endif
}
