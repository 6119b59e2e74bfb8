// The edges of the boxes at one level of the roped arrays, just as rays meet them. trees/ropes.py draws the layout.
// Levels count on from the scene tree into each model's. Leaves above the level are drawn faintly.

#include "scene/camera.glsl"
#include "layers/found.glsl"
#include "lib/invocation.glsl"
#include "scene/traversal.glsl"
#include "viewer/false_color.glsl"

float surface_t;

// How much of the pixel is covered by the four edges that run along z. Edges along x and y come swizzled.
float coverageAlongZ(vec3 origin, vec3 direction, vec3 low, vec3 high) {
    vec4 x = vec4(low.x, low.x, high.x, high.x) - origin.x, y = vec4(low.y, high.y, low.y, high.y) - origin.y;
    float squared = max(dot(direction.xy, direction.xy), 1e-30);
    vec4 t = (x * direction.x + y * direction.y) / squared, z = origin.z + t * direction.z;
    vec4 gap = abs(x * direction.y - y * direction.x) * inversesqrt(squared);
    vec4 width = (pixel_size.x * t + pixel_size.y) * length(direction);
    vec4 on_edge = step(0.0, t) * step(low.z, z) * step(z, vec4(high.z));
    vec4 seen = mix(vec4(hidden_opacity), vec4(1), step(t, vec4(1.01 * surface_t)));
    vec4 coverage = clamp(1.3 - gap / width, 0.0, 1.0) * on_edge * seen;
    return max(max(coverage.x, coverage.y), max(coverage.z, coverage.w));
}

float edgeCoverage(Ray ray, vec3 low, vec3 high) {
    vec3 o = ray.origin, d = ray.direction;
    float along_x = coverageAlongZ(o.yzx, d.yzx, low.yzx, high.yzx);
    return max(max(along_x, coverageAlongZ(o.zxy, d.zxy, low.zxy, high.zxy)), coverageAlongZ(o, d, low, high));
}

// The box is widened by a line's width, or lines would lose their outer halves.
bool passesNear(Ray ray, vec3 low, vec3 high) {
    float scale = length(ray.direction);
    float margin = 1.3 * scale * pixelWidthAt(length(max(abs(low - ray.origin), abs(high - ray.origin))) / scale);
    vec3 a = (low - margin - ray.origin) / ray.direction, b = (high + margin - ray.origin) / ray.direction;
    vec3 near = min(a, b), far = max(a, b);
    float reach = hidden_opacity > 0.0 ? 1e30 : 1.01 * surface_t;
    return max(max(near.x, near.y), max(near.z, 0.0)) <= min(min(far.x, far.y), min(far.z, reach));
}

const Query NEAREST = Query(false, false, false, 0);

void main() {
    ivec2 pixel = invocationPixel();
    if (!within(pixel, extent)) return;
    surface_t = floatAt(pixel, 0) > 0.0 ? floatAt(pixel, 0) : 1e30;  // the record holds the distance
    Walk walk = startWalk(cameraRay(vec2(pixel) + 0.5, vec2(0)), 1e30, NEAREST);

    int ends[DEEPEST_LEVEL + 1];  // where the subtree of each box above ends
    int depth = 0, scene_depth = 0;
    vec4 color = vec4(0);
    while (walk.node != 0) {
        uvec4 node = fetch(nodes, walk.node);
        int link = int(node.w);
        if (depth > scene_depth && walk.node >= ends[depth - 1]) {
            depth--;
        } else if (link == 0) {
            walk.ray = walk.scene_ray;
            walk.grid = walk.scene_grid;
            walk.node = walk.scene_node;
            depth = max(scene_depth - 1, 0);
            walk.scene_node = scene_depth = 0;
        } else if (link < 0 && (link & LINK_REGRID) != 0) {
            walk.grid = loadRecord(link & LINK_RECORD).a;
            walk.node++;
        } else {
            vec3 low = walk.grid.xyz + walk.grid.w * vec3(node.xyz & 0xffffu);
            vec3 high = walk.grid.xyz + walk.grid.w * vec3(node.xyz >> 16);
            bool near = passesNear(walk.ray, low, high);
            bool opens = near && depth < level && (link > 0 || (link & LINK_INSTANCE) != 0);
            if (near && !opens) {
                float opacity = edgeCoverage(walk.ray, low, high) * (depth == level ? 1.0 : 0.3);
                if (opacity > color.a) color = vec4(colorOfId(node.x ^ node.y * 3u ^ node.z * 7u), opacity);
            }
            if (opens && link < 0) {
                walk.scene_node = walk.node + 1;
                walk.scene_grid = walk.grid;
                scene_depth = ++depth;
                enter(walk, entryOf(loadRecord(link & LINK_RECORD)), 0, NEAREST);
            } else {
                if (opens) ends[depth++] = walk.node + link;
                walk.node += opens ? 1 : max(link, 1);
            }
        }
    }
    imageStore(shown, pixel, color);
}
