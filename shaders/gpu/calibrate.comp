// A fixed amount of arithmetic for each invocation, by which gpu/pacing.py learns the speed of the device.

#include "lib/invocation.glsl"
#include "lib/random.glsl"

void main() {
    uint value = uint(invocationIndex()) + 1u;
    for (int i = 0; i < steps; i++) value = hash(value);
    if (value == 0u) result[0] = value;  // never, but the compiler cannot know
}
