// Where the surface that a pixel sees in this round lay in the last live frame.

#include "frame/camera.glsl"
#include "frame/gbuffer.glsl"
#include "frame/motion.glsl"

layout(rgba32ui) uniform usampler2DArray gbuffer;
layout(rgba32f) uniform sampler2DArray surfaces;  // of this round alone
uniform vec2 jitter;

struct Origin {
    vec3 place;  // of the pixel's centre, as `previousProjection` gives it
    vec3 normal;
    bool hit;
};

// What is seen in a mirror or through glass moves as its virtual image does, straight down the camera's ray.
Origin originOf(ivec2 pixel) {
    vec4 shape = texelFetch(surfaces, ivec3(pixel, SHAPE), 0);
    Ray ray = cameraRay(vec2(pixel) + jitter, vec2(0));
    Found found = unpackFound(texelFetch(gbuffer, ivec3(pixel, FOUND), 0));
    bool plain = texelFetch(gbuffer, ivec3(pixel, GUIDE), 0).w != 0u && found.sharp_bounces == 0;
    int instance = plain ? found.instance : -1;

    vec3 position = ray.origin + shape.w * ray.direction, normal = shape.xyz;
    vec3 before = previousPosition(position, instance, found.triangle, normal);
    vec3 place = previousProjection(shape.w > 0.0 ? before - previous_eye : ray.direction);
    place.xy -= (jitter - 0.5) * previous_size / vec2(image_size);
    return Origin(place, normalizeOr(normal, shape.xyz), shape.w > 0.0);
}
