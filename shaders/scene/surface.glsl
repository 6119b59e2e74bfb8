// From a hit to the geometry and the vertex attributes there.

#include "scene/footing.glsl"
#include "scene/records.glsl"
#include "scene/roles.glsl"
#include <Slot>

struct Attributes {
    mat3 normals;     // of the three vertices, in the mesh's space; zero if the mesh shades flat
    vec4 uv;          // both sets
    mat2x4 uv_edges;  // from the first vertex to the second and the third
    vec4 color;
};

struct Surface {
    vec3 position;
    float clearance;        // this and the bulge are as in `Footing`
    vec3 geometric_normal;  // both normals are on the side that the ray came from
    vec3 normal;
    float bulge;
    bool back;
    vec3 weights;  // of the face's vertices
    Attributes vertex;
    vec2 uv_density;  // texture coordinates for each unit of length, in each set
    mat4x3 uv_gradients;
    vec4 tangent;  // zero if the mesh has none
    int node;
    int face;
    int material;
    int emitter;  // −1 if it does not glow
};

vec3 vertexNormal(vec4 texel) { return texel.x == 0.0 ? vec3(0) : fromOctahedron(texel.xy - vec2(2, 0)); }

Attributes attributesAt(Instance instance, ivec3 indices, vec3 weights) {
    Attributes result = Attributes(mat3(0), vec4(0), mat2x4(0), vec4(1));
#if VERTICES
    ivec3 at = instance.vertices == 0 ? ivec3(0) : instance.vertices + indices;
    vec4 a = uintBitsToFloat(fetch(attributes, at.x)), b = uintBitsToFloat(fetch(attributes, at.y));
    vec4 c = uintBitsToFloat(fetch(attributes, at.z));
    result.normals = mat3(vertexNormal(a), vertexNormal(b), vertexNormal(c));
    result.uv.xy = mat3x2(a.zw, b.zw, c.zw) * weights;
    result.uv_edges[0].xy = b.zw - a.zw;
    result.uv_edges[1].xy = c.zw - a.zw;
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
        result.uv_edges[0].zw = uv[1] - uv[0];
        result.uv_edges[1].zw = uv[2] - uv[0];
        result.color = colors * weights;
    }
#endif
    return result;
}

vec4 tangentAt(Instance instance, ivec3 indices, vec3 weights, mat3 inverse_rows) {
    vec4 tangent = vec4(0);
#if BUMPS && TANGENTS
    ivec3 at = instance.tangents == 0 ? ivec3(0) : instance.tangents + indices;
    for (int i = 0; i < 3; i++) tangent += weights[i] * uintBitsToFloat(fetch(attributes, at[i]));
    tangent = vec4(tangent.xyz * inverse(inverse_rows / length(inverse_rows[0])), isMirrored(instance) ? -tangent.w : tangent.w);
#endif
    return tangent;
}

// The mean height, along `up`, of the vertices' tangent planes over a point of the triangle (Hanika 2021).
float bulgeAt(mat3 points, mat3 normals, vec3 weights, vec3 up) {
    vec3 point = points * weights, heights;
    for (int i = 0; i < 3; i++) {
        heights[i] = max(dot(points[i] - point, normals[i]) * dot(normals[i], up), 0.0) / max(dot(normals[i], normals[i]), 1e-36);
    }
    return dot(heights, weights);
}

#if POINTS || LINES
// A point or a line has colours, but no other attributes. It is no emitter, so only the rays that hit it find its glow.
Surface roundSurfaceAt(Hit hit, Record record, vec3 position, vec3 direction) {
    mat3x4 to_tree = toTreeSpace(entryOf(loadRecord(first_entry + hit.instance)));
    vec3 local = vec4(position, 1) * to_tree;
    Ball ball = ballAt(record, (hit.triangle & 1) != 0, local);
    vec3 unit = normalizeOr(local - ball.centre, -normalize(direction * mat3(to_tree))), gradient = mat3(to_tree) * unit;
    float reach = inversesqrt(dot(gradient, gradient));
    vec3 normal = gradient * reach;
    mat3x4 sizes = mat3x4(abs(to_tree[0]), abs(to_tree[1]), abs(to_tree[2]));
    vec3 magnitude = vec4(abs(position), 1) * sizes + abs(record.a.xyz) + abs(ball.centre) + ball.radius;

    Instance instance = loadInstance(tables, first_instance, hit.instance);
    Surface surface;
    surface.position = position - normal * ((distance(local, ball.centre) - ball.radius) * reach);
    surface.clearance = 5e-7 * max3(magnitude) * reach;
    surface.normal = surface.geometric_normal = hit.back ? -normal : normal;
    surface.bulge = 0.0;
    surface.back = hit.back;
    surface.weights = vec3(1.0 - ball.along, ball.along, 0);
    surface.vertex = attributesAt(instance, verticesOf(record, ball, instance.faces).xyy, surface.weights);
    surface.uv_density = vec2(0);
    surface.uv_gradients = mat4x3(0);
    surface.tangent = vec4(0);
    surface.node = instance.node;
    surface.face = ball.element;
    surface.material = loadSlot(tables, first_slot, instance.first_slot).material;
    surface.emitter = -1;
    return surface;
}
#endif

// `position` is the hit's, give or take rounding, and `direction` is the ray's.
Surface surfaceAt(Hit hit, vec3 position, vec3 direction) {
    Record quad = loadRecord(hit.triangle >> 1);
#if POINTS || LINES
    if (isRound(quad)) return roundSurfaceAt(hit, quad, position, direction);
#endif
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
    mat3 points = turn == 0u ? mat3(a, b, c) : turn == 1u ? mat3(c, a, b) : mat3(b, c, a);  // in the face's own order
    mat2x3 edges = mat2x3(points[1] - points[0], points[2] - points[0]);
    mat2x3 weight_gradients = mat2x3(cross(edges[1], unit), cross(unit, edges[0])) / max(dot(plane, unit), 1e-36);
    vec2 far_weights = clamp((local - points[0]) * weight_gradients, 0.0, 1.0);
    far_weights /= max(far_weights.x + far_weights.y, 1.0);
    surface.weights = vec3(max(1.0 - far_weights.x - far_weights.y, 0.0), far_weights);
    surface.face = int(word & LOW_30_BITS);

    Instance instance = loadInstance(tables, first_instance, hit.instance);
    Slot slot = loadSlot(tables, first_slot, instance.first_slot + int((quad.tail.z >> (second ? 16 : 0)) & 0xffffu));
    ivec4 face = ivec4(fetch(attributes, instance.faces + surface.face));
    surface.node = instance.node;
    surface.material = slot.material;
    surface.emitter = slot.emitter_offset < 0 ? -1 : instance.first_emitter + slot.emitter_offset + face.w;
    surface.vertex = attributesAt(instance, face.xyz, surface.weights);

    float area = dot(plane, unit) / (reach * abs(determinant(mat3(to_quad))));
    mat2x4 uv_edges = surface.vertex.uv_edges;
    surface.uv_density = sqrt(abs(uv_edges[0].xz * uv_edges[1].yw - uv_edges[0].yw * uv_edges[1].xz) / max(area, 1e-36));
    surface.uv_gradients = mat3(to_quad) * weight_gradients * transpose(uv_edges);
    surface.tangent = tangentAt(instance, face.xyz, surface.weights, mat3(to_tree));

    surface.normal = surface.geometric_normal;
    surface.bulge = 0.0;
#if VERTICES
    vec3 smoothed = normalizeOr(mat3(to_tree) * (surface.vertex.normals * surface.weights), surface.geometric_normal);
    surface.normal = dot(smoothed, surface.geometric_normal) < 0.0 ? -smoothed : smoothed;
    mat3 normals = quad.tail.w == 0u ? surface.vertex.normals : mat3(to_tree) * surface.vertex.normals;
    surface.bulge = reach * bulgeAt(points, normals, surface.weights, flipped ? -unit : unit);
#endif
    return surface;
}

Surface surfaceAt(Hit hit, Ray ray) { return surfaceAt(hit, ray.origin + hit.t * ray.direction, ray.direction); }

Footing footingOf(Surface s) { return Footing(s.position, s.geometric_normal, s.clearance, s.bulge); }
