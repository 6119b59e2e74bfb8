// A user's own rays: their closest hits, or with ANY_HIT only whether they are blocked.

uniform bool scattered;
#define SCATTERED_RAYS scattered

#include "frame/findings.glsl"
#include "frame/invocation.glsl"
#include "frame/status.glsl"

layout(rgba32f) uniform sampler2D origins;  // and t_max
layout(rgba32f) uniform sampler2D directions;
uniform int listed;

void main() {
    int index = invocationIndex(), width = textureSize(origins, 0).x;
    if (index >= listed) return;
    ivec2 place = ivec2(index & (width - 1), index >> findMSB(width));
    vec4 origin = texelFetch(origins, place, 0);
    Ray ray = Ray(origin.xyz, texelFetch(directions, place, 0).xyz);
#if ANY_HIT
    imageStore(found_ids, place, uvec4(measure(ray, origin.w, true, false).best.hit.triangle >= 0));
#else
    storeFindings(place, ray, measure(ray, origin.w, false, false));
#endif
    checkLoops();
}
