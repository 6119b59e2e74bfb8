// Whitted mode: the mean radiance of each emissive triangle, with its textures. Alpha is 1 if its back shines too.

#include "lib/invocation.glsl"
#include "scene/local_lights.glsl"

const int PROBES = 21;  // a Fibonacci lattice

void main() {
    ivec2 place = invocationPixel();
    int index = place.y * extent.x + place.x;
    if (!within(place, extent) || index >= emitter_count) return;
    Emitter emitter = loadEmitter(tables, first_emitter, index);
    float size = length(emitter.edge1) + length(emitter.edge2) + 1e-3 * length(emitter.corner);
    vec3 in_front = emitter.corner + size * normalizeOr(cross(emitter.edge1, emitter.edge2), vec3(0, 0, 1)), sum = vec3(0);
    for (int i = 0; i < PROBES; i++) {
        LightSample light = sampleEmitter(emitter, in_front, (vec2(i, i * 13 % PROBES) + 0.5) / float(PROBES));
        sum += finite(light.weight * light.pdf);
    }
    imageStore(radiances, place, vec4(sum / float(PROBES), has(loadMaterial(tables, first_material, emitter.material), DOUBLE_SIDED)));
}
