// Whitted mode: takes one step for each entry of a batch. It traces a ray, adds the light of its hit to the pixel's sum,
// and posts the rays that leave there. Or it traces a point's deferred shadows, and takes back what they block.
//
// Every kind of entry runs through the same lines. So a deferred shadow finds again the very integers that were added,
// and the final sums do not depend on when anything is traced.

#define TRACES_EACH_COLOR

#include "scene/camera.glsl"
#include "lib/invocation.glsl"
#include "lib/fixed_point.glsl"
#include "scene/path.glsl"
#include "whitted/lights.glsl"
#include "whitted/outbox.glsl"

// What priorities assume of a ray that has not been traced.
const float TYPICAL_LIGHT = 0.1, CHANCE_OF_SHADOW = 0.25;

uint planned(int index) { return texelFetch(plan, slotPlace(index), 0).x; }

Waiting cameraEntry(int index) {
    int tile = int(planned(index >> 2 * tile_bits));
    ivec2 pixel = (ivec2(tile & 0xffff, tile >> 16) << tile_bits) + (pixelInTile() & ((1 << tile_bits) - 1));
    Ray ray = cameraRay(vec2(pixel) + jitter, on_lens);
    return Waiting(ray, pixel, vec3(1), pixel_size.y * texture_footprint, 0, KIND_REFLECTION, 0, 0, 15, 0.0, Hit(0.0, -1, 0, false), 0);
}

// The nearest face that is there at all. Chance would be noise, so a blended face splits the ray instead.
Hit nearestFace(Ray ray, bool from_camera) {
    Query query = queryFor(false, from_camera);
    Walk walk = startWalk(ray, FAR, query);
#if CUTOUTS || HIDDEN_BACKS
    do {
        advance(walk, query);
        if (walk.waiting) {
            Surface surface = surfaceAt(walk.offer.hit, ray);
            Bumps bumps;
            Material material = materialAt(surface.material, surface.vertex, vec2(0), 0.0, CUTOUTS, bumps);
            bool hidden = query.filter_backs && surface.back && has(material, HIDE_BACK);
            giveVerdict(walk, !hidden && coverageOf(material) > 0.0, query);
        }
    } while (walk.node != 0);
#else
    advance(walk, query);
#endif
    return heldOut(walk.best.hit, from_camera);
}

// The sum over lights `first` up to `end`, without and with their shadows. Returns how many of them reach the point.
int gatherLights(Footing footing, Bsdf bsdf, vec3 throughput, int first, int end, bool with_shadows, out Fixed assumed, out Fixed found) {
    assumed = found = FIXED_ZERO;
    int number = first, reaching = 0;
#if EMITTERS || PUNCTUAL_LIGHTS || SUNS
    do {
        if (number < end) {
            ShadowRay light = shadowRayTo(hardLight(number, clearPoint(footing)), bsdf, true, false, true);
            light.punctual = true;
            vec3 radiance = throughput * light.rest * light_gains.x, share = vec3(1);
            bool may_be_blocked = max3(radiance) > 0.0 && light.distance > 0.0;
            if (may_be_blocked && with_shadows) share = transmittanceOf(light, footing);
            assumed = plus(assumed, toFixed(vec4(radiance, 0)));
            found = plus(found, toFixed(vec4(radiance * share, 0)));
            reaching += int(may_be_blocked);
            number++;
        }
    } while (number < end);
#endif
    return reaching;
}

vec3 ambientLight(Bsdf bsdf) {
    vec3 mirrored = mix(reflect(-bsdf.towards_viewer, bsdf.facet_normal), bsdf.normal, square(bsdf.roughness));
    vec3 through = vec3(0);
#if TRANSLUCENCY
    bsdf.glossy_albedo -= bsdf.translucent.rgb;
    through = bsdf.translucent.rgb * ambientTowards(-bsdf.normal);
#endif
    return through + bsdf.diffuse_albedo * ambientTowards(bsdf.normal) + bsdf.glossy_albedo * ambientTowards(normalizeOr(mirrored, bsdf.normal));
}

// `parent` holds what all the rays from this point share.
void spawn(Waiting parent, Vertex vertex, vec3 direction, vec3 throughput, bool through) {
    if (max3(throughput) < 1.0 / float(WEAKEST_RAY)) return;
    parent.ray = Ray(departure(vertex.footing, direction, through), direction);
    parent.throughput = throughput;
    parent.kind = through ? KIND_REFRACTION : KIND_REFLECTION;
    post(parent, visibleChange(parent.seen, parent.seen + TYPICAL_LIGHT * luminance(throughput)));
}

void spawnDeltaRays(Waiting parent, Vertex vertex, Bsdf bsdf, vec3 throughput) {
    DeltaRays rays = deltaRays(bsdf);
    parent.level++;
    spawn(parent, vertex, rays.directions[DELTA_MIRROR], throughput * rays.weights[DELTA_MIRROR], false);
#if COAT
    spawn(parent, vertex, rays.directions[DELTA_COAT], throughput * rays.weights[DELTA_COAT], false);
#endif
#if GLASS
    if (has(vertex.shading.material, SOLID)) parent.medium = vertex.back ? 0 : vertex.material + 1;
#if DISPERSION
    if (disperses(vertex.shading.material) && dot(vec3(greaterThan(throughput, vec3(0))), vec3(1)) > 1.0) {
        for (int channel = 0; channel < 3; channel++) {
            vec3 own = throughput * mat3(1)[channel];
            float ior = max(iorFor(vertex.shading.material, own), 1.002), eta = vertex.back ? 1.0 / ior : ior;
            own *= square(bsdf.eta / eta);  // radiance is denser inside, by this colour's own index
            vec3 direction = refract(-bsdf.towards_viewer, bsdf.facet_normal, 1.0 / eta);
            spawn(parent, vertex, normalizeOr(direction, rays.directions[DELTA_THROUGH]), own * rays.weights[DELTA_THROUGH], true);
        }
        return;
    }
#endif
    spawn(parent, vertex, rays.directions[DELTA_THROUGH], throughput * rays.weights[DELTA_THROUGH], true);
#endif
}

// What an entry adds to its pixel, apart from the environment.
Fixed shadeEntry(Waiting entry, inout int rays) {
    bool shadow = entry.kind == KIND_SHADOW;
    Path path = pathAlong(entry.ray, entry.width, pixel_size.x * texture_footprint);
    path.throughput = entry.throughput;
    path.medium = entry.medium;
    Vertex vertex = arrive(path, entry.hit, 0.5);
    Material material = vertex.shading.material;
    Bsdf bsdf = bsdfAt(vertex, path);
    float coverage = CUTOUTS != 0 && has(material, BLENDED) && entry.veils < MOST_VEILS ? material.alpha : 1.0;
    vec3 throughput = path.throughput * coverage;

    int first = entry.next_light, end = hard_light_count;
    if (shadow) end = min(end, first + (first < single_lights ? 1 : LIGHTS_AT_ONCE));
    Fixed assumed, found;
    bool traces_shadows = shadow || !defer_shadows;
    int reaching = gatherLights(vertex.footing, bsdf, throughput, first, end, traces_shadows, assumed, found);
    if (traces_shadows) rays += reaching;

    vec3 own = emissionOf(material, entry.hit.back) * light_gains.x + ambientLight(bsdf) * light_gains.y;
    Fixed added = plus(found, toFixed(vec4(throughput * own, entry.level == 0 ? entry.throughput.x * coverage : 0.0)));
    if (!shadow) entry.seen += gain * luminance(fromFixed(added).rgb);
    ivec2 instance = min(slotPlace(entry.hit.instance), textureSize(object_ranks, 0) - 1);
    entry.object_rank = min(entry.object_rank, int(texelFetch(object_ranks, instance, 0).x));
    if (shadow ? end < hard_light_count : !traces_shadows && reaching > 0) {
        Waiting shadows = entry;
        shadows.kind = KIND_SHADOW;
        shadows.next_light = shadow ? end : 0;
        post(shadows, CHANCE_OF_SHADOW * visibleChange(entry.seen - gain * luminance(fromFixed(assumed).rgb), entry.seen));
    }
    if (shadow) return minus(found, assumed);

    entry.width = path.width;
#if DELTA_LOBES
    if (entry.level < specular_bounces) spawnDeltaRays(entry, vertex, bsdf, throughput);
#endif
#if CUTOUTS
    entry.veils++;
    spawn(entry, vertex, entry.ray.direction, path.throughput * (1.0 - coverage), true);
#endif
    return added;
}

// GL 4.3 has only 32-bit atomics. Whoever makes a fraction overflow carries the one.
void addToPixel(ivec2 pixel, Fixed amount) {
    for (int channel = 0; channel < 4; channel++) {
        uint fraction = amount.fraction[channel], whole = amount.whole[channel];
        if (fraction != 0u) whole += uint(imageAtomicAdd(sums, ivec3(pixel, channel), fraction) > ~fraction);
        if (whole != 0u) imageAtomicAdd(sums, ivec3(pixel, 4 + channel), whole);
    }
}

// A camera ray is the first to reach its pixel, and the only one in its batch.
void startPixel(ivec2 pixel, Fixed amount) {
    for (int channel = 0; channel < 4; channel++) {
        imageStore(sums, ivec3(pixel, channel), uvec4(amount.fraction[channel]));
        imageStore(sums, ivec3(pixel, 4 + channel), uvec4(amount.whole[channel]));
    }
}

void main() {
    int index = invocationIndex();
    if (!isListed()) return;
    Waiting entry;
    if (from_camera) {
        entry = cameraEntry(index);
    } else {
        entry = loadWaiting(pool, 64 * int(planned(index >> 6)) + (index & 63));
    }
    if (!within(entry.pixel, image_size)) return;

    if (entry.kind != KIND_SHADOW) entry.hit = nearestFace(entry.ray, entry.level == 0);
    int rays = int(entry.kind != KIND_SHADOW);
    Fixed amount;
    if (entry.hit.triangle < 0) {
        float gain = entry.level > 0 || shows_environment ? light_gains.x : 0.0;
        amount = toFixed(vec4(entry.throughput * environmentRadiance(entry.ray.direction) * gain, 0));
    } else {
        amount = shadeEntry(entry, rays);
    }
    if (from_camera) {
        startPixel(entry.pixel, amount);
    } else {
        addToPixel(entry.pixel, amount);
    }
    atomicAdd(tallies[FIRST_RAY_COUNT + int(gl_WorkGroupID.x) % RAY_COUNTS], uint(rays));
    checkLoops();
}
