// A surface shader that sets the whole surface: polished metal with patches of rough, pitted rust.
//     ropetrace render flake --mode fast --surface-shader examples/rust.glsl --uniform amount=0.6 -o rust.png

uniform float amount = 0.5;
uniform float scale = 6.0;  // 0.1 to 40
uniform vec3 rust_color = vec3(0.25, 0.07, 0.02);

// Smooth, and from about −1 to 1 in each component.
vec3 waves(vec3 p) { return 0.6 * sin(p.yzx + 1.7 * sin(p.zxy)) + 0.4 * sin(2.3 * p.zxy + 1.3 * sin(2.9 * p)); }

void shade(Point point, inout Surface surface) {
    vec3 coarse = waves(scale * point.position), fine = waves(9.0 * scale * point.position);
    float rust = smoothstep(-0.1, 0.1, dot(coarse + 0.25 * fine, vec3(0.4)) + 3.0 * (amount - 0.5));
    surface.color = mix(vec3(0.7), rust_color * (1.0 + 0.3 * fine.x), rust);
    surface.metallic = 1.0 - rust;
    surface.roughness = mix(0.2, 0.9, rust);
    surface.normal += 0.25 * rust * fine;
}
