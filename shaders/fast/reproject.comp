// Live frames, after a change: fetches each pixel's light from where its surface was in the last frame, unless another
// surface lay there (Schied et al. 2017). This is the one place where motion vectors are worked out.

#include "fast/carried.glsl"
#include "fast/filter/guide.glsl"
#include "fast/gbuffer.glsl"
#include "fast/jitter.glsl"
#include "fast/means.glsl"
#include "lib/invocation.glsl"
#include "scene/camera.glsl"
#include "scene/motion.glsl"

const float TOLERANCE = 0.08;  // the share by which light may have changed where its history weighs as much as one round
const float LAG = 0.1;

struct Origin {
    vec3 place;  // of the pixel's centre, as `previousProjection` gives it
    vec3 normal;
    float turn;  // the angle by which the view of the surface has changed
    bool hit;
};

// What is seen in a mirror or through glass moves as its virtual image does, straight down the camera's ray.
Origin originOf(ivec2 pixel, Ray ray) {
    vec4 shape = texelFetch(surfaces, ivec3(pixel, SHAPE), 0);
    Found found = unpackFound(texelFetch(gbuffer, ivec3(pixel, HIT), 0));
    bool plain = unpackGuide(texelFetch(gbuffer, ivec3(pixel, GUIDE), 0)).valid && found.delta_bounces == 0;
    vec3 position = ray.origin + shape.w * ray.direction, normal = shape.xyz;
    vec3 before = previousPosition(position, plain ? found.hit.instance : -1, found.hit.triangle, normal);
    vec3 place = previousProjection(shape.w > 0.0 ? before - previous_eye : ray.direction);
    place.xy -= (jitterAt(pixel) - 0.5) * previous_size / vec2(image_size);
    float turn = distance(normalizeOr(before - previous_eye, ray.direction), ray.direction);
    if (pixel_size.x == 0.0) turn = distance(previous_axes[2], camera_axes[2]);
    return Origin(place, normalizeOr(normal, shape.xyz), turn, shape.w > 0.0);
}

float previousWidthAt(Origin origin) { return previous_pixel_size.x * origin.place.z + previous_pixel_size.y; }

// Whether a pixel of the last frame saw the same surface. Its distance may differ by a pixel's worth of slope.
float sameSurface(FilterGuide old, Origin origin, vec3 direction) {
    float tolerance = previousWidthAt(origin) / max(abs(dot(origin.normal, direction)), 0.15);
    float facing = dot(normalizeOr(old.normal, vec3(0)), origin.normal);
    if (!origin.hit || old.log_distance == NOWHERE) return float(!origin.hit && old.log_distance == NOWHERE);
    return abs(exp(old.log_distance) - origin.place.z) < tolerance ? square(saturate(3.0 * facing - 2.0)) : 0.0;
}

// By what share the direct and the indirect light have changed, beyond what noise explains. This round's light in a
// window around the pixel is the short history that clamps the long one.
vec2 changeAround(ivec2 pixel, mat4 history, vec4 rounds) {
    vec3 normal = unpackGuide(texelFetch(gbuffer, ivec3(pixel, GUIDE), 0)).normal;
    vec2 sum = vec2(0), squares = vec2(0);
    float count = 1e-6;
    for (int i = 0; i < clamp_side * clamp_side; i++) {
        ivec2 offset = ivec2(i % clamp_side, i / clamp_side) - clamp_side / 2;
        ivec2 near = clamp(pixel + offset, ivec2(0), extent - 1), far = clamp(pixel + 2 * offset, ivec2(0), extent - 1);
        Guide other = unpackGuide(texelFetch(gbuffer, ivec3(far, GUIDE), 0));
        float weight = float(other.valid && dot(other.normal, normal) > 0.8);
        vec2 light = vec2(max3(unpackColor(texelFetch(direct, near, 0).xy)), max3(unpackColor(texelFetch(indirect, far, 0).xy)));
        sum += weight * light;
        squares += weight * light * light;
        count += weight;
    }
    vec2 mean = sum / count, old = vec2(max3(history[DIRECT].rgb), max3(history[INDIRECT].rgb));
    vec2 variance = max(squares / count - mean * mean, 0.0) / count + max(vec2(history[DIRECT].a, history[INDIRECT].a), 0.0) / max(rounds.xy, 1.0);
    vec2 larger = max(mean, old);  // a change in a light that adds little to the whole matters little
    return max(abs(mean - old) - 1.5 * sqrt(variance), 0.0) / (larger + 0.05 * larger.yx + 1e-30);
}

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    Ray ray = cameraRay(vec2(pixel) + jitterAt(pixel), vec2(0));
    Origin origin = originOf(pixel, ray);
    vec2 place = origin.place.xy - 0.5;

    mat4 history = mat4(0), moments = mat4(0);
    vec4 rounds = vec4(0), shares = vec4(0);
    float age = 0.0;
    for (int i = 0; i < 4; i++) {
        ivec2 corner = ivec2(i & 1, i >> 1), wanted = ivec2(floor(place)) + corner, tap = clamp(wanted, ivec2(0), ivec2(previous_size) - 1);
        vec2 nearness = mix(1.0 - fract(place), fract(place), vec2(corner));
        float weight = (nearness.x * nearness.y + 1e-3) * sameSurface(unpackFilterGuide(texelFetch(old_guides, tap, 0)), origin, ray.direction);
        weight = tap == wanted ? weight : 0.0;
        Carried old = unpackCarried(texelFetch(old_carried, tap, 0));
        mat4 planes = loadPacked(old_lights, tap);
        age = max(age, weight > 0.0 ? old.age + old_rounds : 0.0);
        for (int plane = 0; plane < LIGHT_PLANES; plane++) {
            float share = planes[plane].a < 0.0 ? 0.0 : weight;
            history[plane] += share * vec4(planes[plane].rgb, planes[plane].a + square(luminance(planes[plane].rgb)));
            rounds[plane] += share * (old.rounds[plane] + old_rounds);
            shares[plane] += share;
        }
    }
    for (int plane = 0; plane < LIGHT_PLANES; plane++) {
        history[plane] /= max(shares[plane], 1e-9);
        history[plane].a = max(history[plane].a - square(luminance(history[plane].rgb)), 0.0);
    }
    rounds /= max(shares, 0.05);
    if (clamp_side > 0) {
        vec2 change = changeAround(pixel, history, rounds);
        rounds = min(rounds, TOLERANCE / max(vec4(change, vec2(max(change.x, change.y))), 1e-6));
    }
    // After a zoom or in a larger image, several pixels share what one has gathered. At its full weight in each, its
    // noise would stay as blotches.
    float width = pixelWidthAt(texelFetch(surfaces, ivec3(pixel, SHAPE), 0).w);
    rounds = min(rounds, longest) * square(min(width / max(previousWidthAt(origin), 1e-30), 1.0));
#if GLOSSY
    // A reflection slides over its surface as the view turns. It may lag by a part of its lobe's width, and by more
    // where it is a small part of the light.
    vec4 glossy = texelFetch(surfaces, ivec3(pixel, GLOSSY_ALBEDO), 0);
    float diffuse = max3(texelFetch(surfaces, ivec3(pixel, DIFFUSE_ALBEDO), 0).rgb);
    float frames = LAG * max(square(glossy.a), 0.02) / max(origin.turn, 1e-6);
    rounds[GLOSSY_LIGHT] = min(rounds[GLOSSY_LIGHT], 0.5 * frames);
    if (max3(glossy.rgb) > 0.0) age = min(age, frames * (1.0 + diffuse / max3(glossy.rgb)));
#endif

    storePacked(lights, pixel, history, 0.5);
    imageStore(carried, pixel, packCarried(Carried(rounds, age, origin.place.z > 0.0 ? origin.place.xy : vec2(-1e6))));
}
