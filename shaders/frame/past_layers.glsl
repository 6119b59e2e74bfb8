// Reading the layers of past samples, and the cameras that took them.

#include "frame/past_samples.glsl"

layout(rgba32ui) uniform usampler2DArray past_samples;
layout(rgba32f) uniform sampler2D past_cameras;  // a row for each layer, which render/past_samples.py lays out
uniform int layer_count;

// Only its position, normal, kind and roughness.
Sample pastPlace(ivec2 pixel, int layer) {
    return unpackSample(texelFetch(past_samples, ivec3(pixel, LAYER_PLANES * layer), 0), uvec4(0), uvec4(0));
}

Sample pastSample(ivec2 pixel, int layer) {
    uvec4 planes[3] = uvec4[](uvec4(0), uvec4(0), uvec4(0));
    for (int i = 0; i < LAYER_PLANES; i++) planes[i] = texelFetch(past_samples, ivec3(pixel, LAYER_PLANES * layer + i), 0);
    return unpackSample(planes[0], planes[1], planes[2]);
}

struct Viewpoint {
    vec3 eye;
    mat3 axes;
    vec2 pixel_size;
    vec2 jitter;
};

Viewpoint pastCamera(int layer) {
    mat4 t;
    for (int i = 0; i < 4; i++) t[i] = texelFetch(past_cameras, ivec2(i, layer), 0);
    return Viewpoint(t[0].xyz, mat3(t[1].xyz, t[2].xyz, t[3].xyz), vec2(t[0].w, t[3].w), vec2(t[1].w, t[2].w));
}

Viewpoint presentCamera() { return Viewpoint(camera_eye, camera_axes, pixel_size, vec2(0)); }

vec3 placeIn(Viewpoint camera, vec3 position) { return project(position - camera.eye, camera.axes, camera.pixel_size, vec2(image_size)); }

// The way from a point to the camera.
vec3 viewFrom(Viewpoint camera, vec3 position) { return camera.pixel_size.x > 0.0 ? normalizeOr(camera.eye - position, camera.axes[2]) : camera.axes[2]; }

// The area that a pixel spans at a point, square to its ray. A pinhole's pixels span less, the further off its axis they are.
float pixelAreaIn(Viewpoint camera, vec3 position) {
    float width = camera.pixel_size.x * distance(camera.eye, position) + camera.pixel_size.y;
    float axial = lens_kind < LENS_FISHEYE ? max(dot(viewFrom(camera, position), camera.axes[2]), 1e-3) : 1.0;
    return width * width * axial * axial * axial;
}

// How many of the present pixels one pixel of a past camera has become at a point.
float growthAt(vec3 point, Viewpoint past) { return clamp(pixelAreaIn(past, point) / max(pixelAreaIn(presentCamera(), point), 1e-36), 1e-6, 1e6); }

// What a layer's word on a point is worth: less if its view was finer or coarser, and nothing if it was from another side,
// where thin things showed other faces.
float trustAt(vec3 point, Viewpoint past) {
    float turn = distance(viewFrom(presentCamera(), point), viewFrom(past, point));
    float growth = growthAt(point, past);
    return falloff(3.0 * turn * turn) * min(growth, 1.0 / square(growth));
}
