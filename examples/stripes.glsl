// A surface shader: a tiled floor and a glowing band, which reflections and bounced light see too.
//     ropetrace render cornell --surface-shader examples/stripes.glsl --spp 64 -o stripes.png

void paint(Point point, inout vec3 color, inout vec3 emission) {
    ivec2 tile = ivec2(floor(4.0 * point.position.xz));
    if (point.normal.y > 0.9 && ((tile.x + tile.y) & 1) == 0) color *= 0.1;
    if (abs(point.position.y - 0.25) < 0.05) emission += vec3(0.2, 0.8, 2.0);
}
