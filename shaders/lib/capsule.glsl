// A ray against spheres and capsules.

#include "lib/intersect.glsl"

const vec2 NO_SPAN = vec2(3e38, -3e38);

// The distances at which a line enters and leaves a ball around the origin. Measuring from its closest point keeps a
// small, far ball exact (Haines, Günther and Akenine-Möller 2019).
vec2 ballSpan(vec3 origin, vec3 direction, float radius) {
    float inverse = 1.0 / max(dot(direction, direction), 1e-36), middle = -dot(origin, direction) * inverse;
    vec3 closest = origin + middle * direction;
    float room = radius * radius - dot(closest, closest);
    return room > 0.0 ? middle + vec2(-1, 1) * sqrt(room * inverse) : NO_SPAN;
}

// A capsule is convex, so its span is the hull of those of its two balls and of the cylinder between them.
vec2 capsuleSpan(vec3 origin, vec3 direction, vec3 end, float radius) {
    vec2 first = ballSpan(origin, direction, radius), second = ballSpan(origin - end, direction, radius);
    float inverse = 1.0 / max(dot(end, end), 1e-36), start = dot(origin, end) * inverse, rate = dot(direction, end) * inverse;
    vec2 tube = ballSpan(origin - start * end, direction - rate * end, radius), along = start + rate * tube;
    bool meets = tube.x <= tube.y;
    tube = vec2(meets && along.x > 0.0 && along.x < 1.0 ? tube.x : NO_SPAN.x, meets && along.y > 0.0 && along.y < 1.0 ? tube.y : NO_SPAN.y);
    return vec2(min(min(first.x, second.x), tube.x), max(max(first.y, second.y), tube.y));
}

// The first point of a span that lies ahead.
Crossing crossSpan(vec2 span) {
    bool back = span.x <= 0.0;
    return Crossing(span.x <= span.y && span.y > 0.0, back, back ? span.y : span.x, 0.0);
}

// How far along a segment lies its closest point to `offset`, which is measured from its start.
float alongSegment(vec3 offset, vec3 end) { return saturate(dot(offset, end) / max(dot(end, end), 1e-36)); }
