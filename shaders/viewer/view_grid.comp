// Lines on a plane that lies across one of the world's axes. Surfaces hide them.

#include "layers/found.glsl"
#include "scene/camera.glsl"
#include "lib/invocation.glsl"

const vec3 GREY = vec3(0.55), AXIS_COLORS[3] = vec3[](vec3(0.96, 0.31, 0.31), vec3(0.44, 0.85, 0.31), vec3(0.28, 0.6, 1));

// The point of the plane that a point of the image shows, from `origin`, and in w the distance to it.
vec4 onPlane(vec2 point) {
    Ray ray = cameraRay(point, vec2(0));
    float slope = ray.direction[axis], t = abs(slope) > 1e-6 ? (origin[axis] - ray.origin[axis]) / slope : -1.0;
    return vec4(ray.origin - origin + t * ray.direction, t);
}

// How much of a pixel the lines across each axis cover. They fade before they come close enough to shimmer.
vec3 lines(vec3 place, vec3 footprint, float apart) {
    vec3 pixels = abs(place - apart * round(place / apart)) / footprint;
    return clamp(half_width + 0.5 - pixels, 0.0, 1.0) * smoothstep(4.0, 40.0, apart / footprint);
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec2 centre = vec2(pixel) + 0.5;
    vec4 place = onPlane(centre);
    vec3 across = onPlane(centre + vec2(1, 0)).xyz - place.xyz, down = onPlane(centre + vec2(0, 1)).xyz - place.xyz;
    vec3 footprint = max(sqrt(across * across + down * down), 1e-6 * spacing);
    vec3 in_plane = vec3(notEqual(ivec3(0, 1, 2), ivec3(axis)));

    vec3 cover = max(0.55 * lines(place.xyz, footprint, spacing), 0.8 * lines(place.xyz, footprint, 10.0 * spacing));
    vec4 color = vec4(GREY, max3(in_plane * cover));
    vec3 zero = in_plane * clamp(half_width + 0.8 - abs(place.xyz - world_origin) / footprint, 0.0, 1.0);
    for (int i = 0; i < 3; i++) {
        if (zero[i] > color.a) color = vec4(AXIS_COLORS[(6 - axis - i) % 3], zero[i]);
    }
    float surface = floatAt(pixel, 0);
    bool hidden = place.w <= 0.0 || (surface > 0.0 && surface < 0.995 * place.w);
    color.a *= hidden ? 0.0 : 1.0 - smoothstep(0.3, 1.0, length(place.xyz - middle) / reach);
    imageStore(shown, pixel, color);
}
