#include "lib/invocation.glsl"

void main() {
    if (isListed()) target[invocationIndex()] = uvec4(0);
}
