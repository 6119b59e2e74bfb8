// How much a cluster of lights may give a point (Conty Estevez and Kulla 2018). It is zero only if none can reach it.

#include "lib/fetch.glsl"
#include "lib/math.glsl"
#include <LightCluster>

// The cosine and sine of max(a − b, 0), from those of a and b. b may be negative.
vec2 angleLess(vec2 a, vec2 b) {
    return a.x > b.x && b.y >= 0.0 ? vec2(1, 0) : vec2(a.x * b.x + a.y * b.y, a.y * b.x - a.x * b.y);
}

vec2 withSine(float cosine) { return vec2(cosine, root(1.0 - cosine * cosine)); }

// A `normal` of zero takes light from all sides. `least_received` is for lobes that reach a little below its horizon.
float importance(LightCluster cluster, vec3 point, vec3 normal, float least_received) {
    vec3 offset = cluster.centre - point;
    float distance2 = max(dot(offset, offset), 1e-30), inverse = inversesqrt(distance2);
    float sine = cluster.radius * inverse;
    vec2 subtended = sine < 1.0 ? vec2(root(1.0 - sine * sine), sine) : vec2(-1, 0);

    vec2 off_axis = angleLess(withSine(-dot(cluster.axis, offset) * inverse), subtended);
    float emitted = angleLess(off_axis, vec2(cluster.cos_spread, cluster.sin_spread)).x;
    float received = normal == vec3(0) ? 1.0 : angleLess(withSine(dot(normal, offset) * inverse), subtended).x;
    return cluster.intensity * max(emitted, 0.0) * max(received, least_received) / max(distance2, 0.5 * square(cluster.radius));
}
