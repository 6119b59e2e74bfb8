// Shadow catchers, step 3: puts them under the picture. What is lost becomes alpha, and what is gained becomes light.

#include "catcher/sums.glsl"
#include "fast/means.glsl"
#include "lib/invocation.glsl"

const float ROUNDING = 1.0 / 2048.0;  // of a filtered share

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
#if EXACT
    mat4 planes = loadExact(lights, pixel);
#else
    mat4 planes = loadPacked(lights, pixel);
#endif
    vec3 share = mix(planes[SHARE].rgb, vec3(1), lessThan(abs(planes[SHARE].rgb - 1.0), vec3(ROUNDING)));
    float kept = min(min(share.r, min(share.g, share.b)), 1.0), coverage = texelFetch(means, ivec3(pixel, WHOLE), 0).a;
    vec4 caught = coverage * vec4((share - kept) * planes[LEVEL].rgb, 1.0 - kept);
    caught.rgb += (1.0 - caught.a) * texelFetch(means, ivec3(pixel, BEHIND), 0).rgb;
    vec4 above = texelFetch(picture, pixel, 0);
    imageStore(color, pixel, above + (1.0 - above.a) * caught);
}
