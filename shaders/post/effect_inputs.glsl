// What an effect may read, as docs/looks.md lists it. A pixel outside the image reads as the nearest one inside.

#include "layers/found.glsl"
#include "scene/camera.glsl"
#include "lib/math.glsl"

ivec2 nearestInside(ivec2 pixel) { return clamp(pixel, ivec2(0), textureSize(image, 0) - 1); }

vec3 colorAt(ivec2 pixel) { return clamp(texelFetch(image, nearestInside(pixel), 0).rgb * gain, 0.0, 1e6); }
float alphaAt(ivec2 pixel) { return texelFetch(image, nearestInside(pixel), 0).a; }
#if HAS_GLOW
vec3 glowAt(ivec2 pixel) { return textureLod(glow, 0.5 * (vec2(pixel) + 0.5) / vec2(textureSize(glow, 0)), 0.0).rgb; }
#endif

int nodeAt(ivec2 pixel) { return wordAt(nearestInside(pixel), AT_NODE); }
int triangleAt(ivec2 pixel) { return wordAt(nearestInside(pixel), AT_TRIANGLE); }
int materialAt(ivec2 pixel) { return wordAt(nearestInside(pixel), AT_MATERIAL); }
bool hitAt(ivec2 pixel) { return nodeAt(pixel) >= 0; }

vec3 viewAt(ivec2 pixel) { return -cameraRay(vec2(nearestInside(pixel)) + 0.5, vec2(0)).direction; }
float distanceAt(ivec2 pixel) { return floatAt(nearestInside(pixel), AT_DISTANCE); }
float depthAt(ivec2 pixel) { return distanceAt(pixel) * dot(viewAt(pixel), camera_axes[2]); }

vec3 positionAt(ivec2 pixel) { return hitAt(pixel) ? vec3At(nearestInside(pixel), AT_POSITION) + anchor : vec3(0); }
vec3 normalAt(ivec2 pixel) { return vec3At(nearestInside(pixel), AT_NORMAL); }
vec3 geometricNormalAt(ivec2 pixel) { return vec3At(nearestInside(pixel), AT_GEOMETRIC_NORMAL); }
vec3 albedoAt(ivec2 pixel) { return vec3At(nearestInside(pixel), AT_ALBEDO); }
vec2 uvAt(ivec2 pixel) { return vec2At(nearestInside(pixel), AT_UV); }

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
