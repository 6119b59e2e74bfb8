// Shadow catchers, step 2: the share of its light that each pixel keeps, in the form that the light filter takes. A ratio
// of two means is exact both in full light and in full shadow (Heitz, Hill and McGuire 2018).

#include "catcher/sums.glsl"
#include "fast/means.glsl"
#include "lib/invocation.glsl"

const float MOST_SHARE = 64.0;  // of a reflection, beside the catcher's own light

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    vec4 whole = texelFetch(means, ivec3(pixel, WHOLE), 0);
    vec3 bare = texelFetch(means, ivec3(pixel, BARE), 0).rgb, products = texelFetch(means, ivec3(pixel, PRODUCTS), 0).xyz;
    vec3 level = max(bare, whole.rgb / MOST_SHARE), share = 1.0 + (whole.rgb - bare) / max(level, 1e-18);
    float ratio = luminance(share), mean = max(luminance(level), 1e-18);
    float spread = max(products.x - 2.0 * ratio * products.y + ratio * ratio * products.z, 0.0) / (mean * mean);
    bool met = whole.a > 0.0;
    imageStore(lights, ivec3(pixel, SHARE), met ? vec4(max(share, 0.0), spread) : vec4(1, 1, 1, -1));
    imageStore(lights, ivec3(pixel, LEVEL), met ? vec4(level / whole.a, max(products.z - mean * mean, 0.0)) : vec4(0, 0, 0, -1));
    imageStore(surfaces, ivec3(pixel, UNFILTERED_LIGHT), vec4(whole.a));
    imageStore(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), vec4(whole.a));
    imageStore(surfaces, ivec3(pixel, SHAPE), texelFetch(means, ivec3(pixel, PLACE), 0));
}
