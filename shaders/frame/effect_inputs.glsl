// What an effect may read, as docs/looks.md lists it. A pixel outside the image reads as the nearest one inside.

#include "frame/camera.glsl"
#include "lib/math.glsl"

uniform sampler2D image;
uniform sampler2D glow;
uniform usampler2D found_ids;  // these are as frame/findings.glsl writes them
uniform sampler2D found_position;
uniform sampler2D found_normal;
uniform sampler2D found_plane;
uniform sampler2D found_albedo;
uniform sampler2D found_uv;

uniform float gain;
uniform vec3 anchor;  // the origin of scene space, in the world

ivec2 nearestInside(ivec2 pixel) { return clamp(pixel, ivec2(0), textureSize(image, 0) - 1); }
ivec4 idsAt(ivec2 pixel) { return ivec4(texelFetch(found_ids, nearestInside(pixel), 0)); }

vec3 colorAt(ivec2 pixel) { return clamp(texelFetch(image, nearestInside(pixel), 0).rgb * gain, 0.0, 1e6); }
float alphaAt(ivec2 pixel) { return texelFetch(image, nearestInside(pixel), 0).a; }
vec3 glowAt(ivec2 pixel) { return textureLod(glow, 0.5 * (vec2(pixel) + 0.5) / vec2(textureSize(glow, 0)), 0.0).rgb; }

int nodeAt(ivec2 pixel) { return idsAt(pixel).y; }
int triangleAt(ivec2 pixel) { return idsAt(pixel).z; }
int materialAt(ivec2 pixel) { return idsAt(pixel).w; }
bool hitAt(ivec2 pixel) { return nodeAt(pixel) >= 0; }

vec3 viewAt(ivec2 pixel) { return -cameraRay(vec2(nearestInside(pixel)) + 0.5, vec2(0)).direction; }
float distanceAt(ivec2 pixel) { return hitAt(pixel) ? intBitsToFloat(idsAt(pixel).x) : 0.0; }
float depthAt(ivec2 pixel) { return distanceAt(pixel) * dot(viewAt(pixel), camera_axes[2]); }

vec3 positionAt(ivec2 pixel) {
    return hitAt(pixel) ? texelFetch(found_position, nearestInside(pixel), 0).xyz + anchor : vec3(0);
}

vec3 normalAt(ivec2 pixel) { return texelFetch(found_normal, nearestInside(pixel), 0).xyz; }
vec3 geometricNormalAt(ivec2 pixel) { return texelFetch(found_plane, nearestInside(pixel), 0).xyz; }
vec3 albedoAt(ivec2 pixel) { return texelFetch(found_albedo, nearestInside(pixel), 0).rgb; }
vec2 uvAt(ivec2 pixel) { return texelFetch(found_uv, nearestInside(pixel), 0).xy; }

// The colour with the albedo divided out. A channel that the surface hardly reflects takes the others' light.
vec3 lightAt(ivec2 pixel) {
    vec3 color = colorAt(pixel), albedo = albedoAt(pixel);
    float grey = luminance(color) / max(luminance(albedo), 0.01);
    return mix(color / max(albedo, 0.01), vec3(grey), lessThan(albedo, vec3(0.01)));
}

struct Point {
    ivec2 pixel;
    vec3 position;
    vec3 normal;
    vec3 geometric_normal;
    vec3 view;
    vec2 uv;
    vec3 albedo;
    vec3 light;
    vec3 color;
    float depth;
    int node;
    int material;
    int triangle;
};

Point pointAt(ivec2 p) {
    return Point(p, positionAt(p), normalAt(p), geometricNormalAt(p), viewAt(p), uvAt(p), albedoAt(p), lightAt(p),
        colorAt(p), depthAt(p), nodeAt(p), materialAt(p), triangleAt(p));
}
