// Calls `compute` once for each row that tests/tracing.py gives.

#include "lib/invocation.glsl"

mat3x4 compute(vec4 a, vec4 b);

void main() {
    int index = invocationIndex();
    if (!isListed()) return;
    ivec2 place = ivec2(index & 1023, index >> 10);
    mat3x4 result = compute(texelFetch(given, ivec3(place, 0), 0), texelFetch(given, ivec3(place, 1), 0));
    for (int i = 0; i < 3; i++) imageStore(taken, ivec3(place, i), result[i]);
}
