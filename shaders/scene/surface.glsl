// From a hit to the geometry and the vertex attributes there.

#include "scene/records.glsl"
#include <Instance>
#include <Slot>

uniform usampler2D attributes;
uniform usampler2D tables;
uniform int first_instance;
uniform int first_slot;

struct Attributes {
    vec3 normal;  // in the mesh's space and of any length; zero if the mesh shades flat
    vec4 uv;      // both sets
    vec4 color;
    vec2 uv_area;  // twice the triangle's, in each set
};

struct Surface {
    vec3 position;
    float clearance;        // how far along the geometric normal a ray must start to be clear of rounding
    vec3 geometric_normal;  // both normals are on the side that the ray came from
    vec3 normal;
    bool back;
    vec3 weights;  // of the face's vertices
    Attributes vertex;
    vec2 uv_density;  // texture coordinates for each unit of length, in each set
    int node;
    int face;
    int material;
    int emitter;  // −1 if it does not glow
};

float cross2(vec2 a, vec2 b) { return a.x * b.y - a.y * b.x; }

vec3 vertexNormal(vec4 texel) { return texel.x == 0.0 ? vec3(0) : fromOctahedron(texel.xy - vec2(2, 0)); }

Attributes attributesAt(Instance instance, ivec3 indices, vec3 weights) {
    Attributes result = Attributes(vec3(0), vec4(0), vec4(1), vec2(0));
#if VERTICES
    ivec3 at = instance.vertices == 0 ? ivec3(0) : instance.vertices + indices;
    vec4 a = uintBitsToFloat(fetch(attributes, at.x)), b = uintBitsToFloat(fetch(attributes, at.y));
    vec4 c = uintBitsToFloat(fetch(attributes, at.z));
    result.normal = mat3(vertexNormal(a), vertexNormal(b), vertexNormal(c)) * weights;
    result.uv.xy = mat3x2(a.zw, b.zw, c.zw) * weights;
    result.uv_area.x = abs(cross2(b.zw - a.zw, c.zw - a.zw));
#endif
#if EXTRAS
    if (instance.extras != 0) {
        mat3x2 uv;
        mat3x4 colors;
        for (int i = 0; i < 3; i++) {
            uvec4 texel = fetch(attributes, instance.extras + indices[i]);
            uv[i] = uintBitsToFloat(texel.xy);
            colors[i] = vec4(unpackHalf2x16(texel.z), unpackHalf2x16(texel.w));
        }
        result.uv.zw = uv * weights;
        result.uv_area.y = abs(cross2(uv[1] - uv[0], uv[2] - uv[0]));
        result.color = colors * weights;
    }
#endif
    return result;
}

// The weights of a, b and c at a point of their plane, held inside the triangle.
vec3 barycentrics(vec3 a, vec3 b, vec3 c, vec3 unit_normal, vec3 point) {
    vec3 u = c - b, v = a - b, p = point - b;
    vec3 areas = vec3(dot(cross(u, p), unit_normal), 0, dot(cross(p, v), unit_normal));
    areas.y = dot(cross(u, v), unit_normal) - areas.x - areas.z;
    areas = max(areas, 1e-36);
    return areas / (areas.x + areas.y + areas.z);
}

// `position` is the hit's, give or take rounding, and `direction` is the ray's.
Surface surfaceAt(Hit hit, vec3 position, vec3 direction) {
    Record quad = loadRecord(hit.triangle >> 1);
    mat4x3 corners = cornersOf(quad);
    bool second = (hit.triangle & 1) != 0;
    vec3 a = second ? corners[2] : corners[0], b = corners[1], c = second ? corners[3] : corners[2];
    mat3x4 to_tree = toTreeSpace(entryOf(loadRecord(first_entry + hit.instance)));
    mat3x4 to_quad = quad.tail.w == 0u ? to_tree : mat3x4(1);

    // Move the point onto the plane, as the traversal of the next ray will see that plane.
    Surface surface;
    vec3 plane = planeNormal(a, b, c), unit = normalizeOr(plane, vec3(0, 0, 1));
    vec3 gradient = (to_quad * unit).xyz, local = vec4(position, 1) * to_quad;
    float reach = inversesqrt(dot(gradient, gradient));  // scene units for each of the quad's, along the normal
    vec3 normal = gradient * reach;
    bool has_area = max3(abs(plane)) > 1e-36;
    surface.position = has_area ? position - normal * (dot(unit, local - b) * reach) : position;
    surface.back = hit.back;
    bool flipped = hit.back != ((quad.tail.w & OWNER_MIRRORED) != 0u);
    surface.geometric_normal = !has_area ? -normalize(direction) : flipped ? -normal : normal;

    // Bound the rounding of the transform, of the corners, and of a sliver's normal across its length.
    vec3 u = abs(c - b), v = abs(a - b), span = max(u, v);
    mat3x4 sizes = mat3x4(abs(to_quad[0]), abs(to_quad[1]), abs(to_quad[2]));
    vec3 magnitude = vec4(abs(position), 1) * sizes + abs(b) + span;
    float tilt = dot(u.yzx * v.zxy + u.zxy * v.yzx, span) / max(dot(plane, unit), 1e-36);
    float error = dot(abs(unit) + 1e-3, magnitude) + min(tilt, 1e3 * max3(span));
    surface.clearance = 5e-7 * error * reach;

    uint word = second ? quad.tail.y : quad.tail.x, turn = word >> 30;
    vec3 weights = barycentrics(a, b, c, unit, local);
    surface.weights = turn == 0u ? weights : turn == 1u ? weights.zxy : weights.yzx;
    surface.face = int(word & LOW_30_BITS);

    Instance instance = loadInstance(tables, first_instance, hit.instance);
    Slot slot = loadSlot(tables, first_slot, instance.first_slot + int((quad.tail.z >> (second ? 16 : 0)) & 0xffffu));
    ivec4 face = ivec4(fetch(attributes, instance.faces + surface.face));
    surface.node = instance.node;
    surface.material = slot.material;
    surface.emitter = slot.emitter_offset < 0 ? -1 : instance.first_emitter + slot.emitter_offset + face.w;
    surface.vertex = attributesAt(instance, face.xyz, surface.weights);

    float area = dot(plane, unit) / (reach * abs(determinant(mat3(to_quad))));
    surface.uv_density = sqrt(surface.vertex.uv_area / max(area, 1e-36));
    vec3 smoothed = normalizeOr((to_tree * surface.vertex.normal).xyz, surface.geometric_normal);
    surface.normal = dot(smoothed, surface.geometric_normal) < 0.0 ? -smoothed : smoothed;
    return surface;
}

Surface surfaceAt(Hit hit, Ray ray) { return surfaceAt(hit, ray.origin + hit.t * ray.direction, ray.direction); }

// Where a ray that leaves in `direction` starts.
vec3 departure(Surface surface, vec3 direction) {
    float side = dot(direction, surface.geometric_normal) < 0.0 ? -1.0 : 1.0;
    return surface.position + surface.geometric_normal * (side * surface.clearance);
}
