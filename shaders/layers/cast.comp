// A user's own rays: their closest hits, or with ANY_HIT only whether they are blocked.

#define SCATTERED_RAYS scattered

#include "layers/values.glsl"
#include "lib/invocation.glsl"
#include "lib/loop_check.glsl"

void main() {
    if (!isListed()) return;
    ivec2 place = placeOf(invocationIndex());
    vec4 origin = texelFetch(origins, place, 0);
    Ray ray = Ray(origin.xyz, texelFetch(directions, place, 0).xyz);
#if ANY_HIT
    imageStore(found, place, uvec4(measure(ray, origin.w, true, false).best.hit.triangle >= 0));
#else
    putSurface(ray, measure(ray, origin.w, false, false), 1.0);
    storeRecord(invocationIndex());
#endif
    checkLoops();
}
