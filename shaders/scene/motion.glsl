// Where a point of this frame was in the one before.

#include "scene/lens.glsl"
#include "lib/math.glsl"
#include "scene/records.glsl"

// For each instance, three rows from this frame's scene space to the last one's, and the address of its deformation.
// render/motion.py lays those out.

mat3x4 motionRows(int first) {
    uvec4 x = fetch(motion_table, first), y = fetch(motion_table, first + 1), z = fetch(motion_table, first + 2);
    return mat3x4(uintBitsToFloat(x), uintBitsToFloat(y), uintBitsToFloat(z));
}

// A triangle's corners in scene space, in its face's own order.
mat3 sceneCorners(int instance, int triangle, out int face) {
    Record quad = loadRecord(triangle >> 1);
    mat4x3 c = cornersOf(quad);
    bool second = (triangle & 1) != 0;
    uint word = second ? quad.tail.y : quad.tail.x, turn = word >> 30;
    mat3 p = second ? mat3(c[2], c[1], c[3]) : mat3(c);
    p = turn == 0u ? p : turn == 1u ? mat3(p[2], p[0], p[1]) : mat3(p[1], p[2], p[0]);
    face = int(word & LOW_30_BITS);
    if (quad.tail.w != 0u) return p;
    mat3x4 to_tree = toTreeSpace(entryOf(loadRecord(first_entry + instance)));
    vec3 shift = vec3(to_tree[0].w, to_tree[1].w, to_tree[2].w);
    float scale = 1.0 / max3(abs(to_tree[0].xyz));  // keeps the determinant within float32
    return inverse(transpose(mat3(to_tree)) * scale) * (p - mat3(shift, shift, shift)) * scale;
}

// `instance` is −1 for a point that stood still. `normal` becomes the direction that it had, of any length.
vec3 previousPosition(vec3 position, int instance, int triangle, inout vec3 normal) {
    int first = 4 * (instance + 1), deformation = int(fetch(motion_table, first + 3).x);
    mat3x4 rows = motionRows(first);
    vec3 before = vec4(position, 1) * rows;
    normal = normal * mat3(rows);
#if POINTS || LINES
    Record record = loadRecord(deformation == 0 ? 0 : triangle >> 1);
    if (deformation != 0 && isRound(record)) {
        Ball ball = ballAt(record, (triangle & 1) != 0, vec4(position, 1) * toTreeSpace(entryOf(loadRecord(first_entry + instance))));
        ivec2 addresses = ivec2(fetch(motion_table, deformation + 3)), at = addresses.y + verticesOf(record, ball, addresses.x);
        vec3 way_back = mix(uintBitsToFloat(fetch(motion_table, at.x).xyz), uintBitsToFloat(fetch(motion_table, at.y).xyz), ball.along);
        return before + way_back * mat3(motionRows(deformation));
    }
#endif
    if (deformation != 0) {
        int face;
        mat3 points = sceneCorners(instance, triangle, face);
        ivec2 addresses = ivec2(fetch(motion_table, deformation + 3));
        ivec3 at = addresses.y + ivec3(fetch(attributes, addresses.x + face));
        mat3 ways_back, to_scene = mat3(motionRows(deformation));
        for (int i = 0; i < 3; i++) ways_back[i] = uintBitsToFloat(fetch(motion_table, at[i]).xyz) * to_scene;

        vec3 u = points[1] - points[0], v = points[2] - points[0], plane = cross(u, v);
        vec3 unit = normalizeOr(plane, vec3(0));
        vec2 far = (position - points[0]) * mat2x3(cross(v, unit), cross(unit, u)) / max(dot(plane, unit), 1e-36);
        far = clamp(far, 0.0, 1.0);
        before += ways_back * vec3(1.0 - far.x - far.y, far);

        // Turn the normal by the least rotation that takes the triangle's plane to where it was.
        u = u * mat3(rows);
        v = v * mat3(rows);
        vec3 from = normalizeOr(cross(u, v), vec3(0));
        vec3 to = normalizeOr(cross(u + ways_back[1] - ways_back[0], v + ways_back[2] - ways_back[0]), from);
        normal = reflect(reflect(normal, normalizeOr(from + to, from)), to);
    }
    return before;
}

vec3 previousProjection(vec3 from_eye) { return project(from_eye, previous_axes, previous_pixel_size, previous_size); }
