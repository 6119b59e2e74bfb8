"""Scenes for the benchmarks: any that ropetrace opens, and some that are made here."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import ropetrace as rt
from benchmarks.support.shapes import knot_of
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation

# What decides a race: bleeding colour, instances under many lamps, and textures in light that is mostly indirect.
RACED = ("cornell", "gallery", "court")
# And what people open: metals under many lamps, a polished floor in indirect light, and a room that windows light.
GLOSSY = ("gallery-gloss", "court-gloss", "parlour")


def load(argument: str) -> rt.Scene:
    """`SCENE@R,G,B` gives it a constant environment, which a model file cannot hold."""
    source, environment = split(argument)
    scene = MADE[source]() if source in MADE else rt.load(source)
    if environment is not None:
        scene.environment = environment
    return scene


def split(argument: str) -> tuple[str, tuple[float, float, float] | None]:
    source, _, suffix = argument.rpartition("@")
    try:
        red, green, blue = map(float, suffix.split(","))
    except ValueError:
        return argument, None
    return source, (red, green, blue)


def name_of(argument: str) -> str:
    return Path(split(argument)[0]).stem


def matte(red: float, green: float, blue: float, texture: rt.Texture | None = None) -> rt.Material:
    return rt.Material(color=(red, green, blue), specular=0, color_texture=texture)


def _gallery() -> rt.Scene:
    """A closed room with a million triangles of sculpture, in twelve instances."""
    scene, white = rt.Scene(environment=None), matte(0.7, 0.68, 0.64)
    scene.add(primitives.box((10, 3.5, 8)), white, compose((0, 1.75, 0)))
    scene.add(primitives.box((0.1, 3.5, 8)), matte(0.6, 0.12, 0.08), compose((-4.9, 1.75, 0)))
    vertices, faces = knot_of(86_000)
    sculpture, plinth, panel = rt.Mesh(vertices, faces), primitives.box((0.7, 0.8, 0.7)), primitives.plane(0.4)
    paints = [matte(0.75, 0.55, 0.25), matte(0.2, 0.4, 0.7), matte(0.3, 0.6, 0.35)]
    glow = rt.Material(color=(0, 0, 0), specular=0, emission=(16, 14.5, 12))
    for number, (column, row) in enumerate(np.ndindex(4, 3)):
        x, z = 2.2 * column - 3.3, 2.1 * row - 2.9
        scene.add(plinth, white, compose((x, 0.4, z)))
        scene.add(sculpture, paints[number % 3], compose((x, 1.4, z), euler_rotation((70, 37 * number, 0)), 0.36))
        scene.add(panel, glow, compose((x, 3.45, z + 0.7), euler_rotation((180, 0, 0))))
    scene.add(rt.Light.point((-4, 1.6, 2.5), color=(1, 0.7, 0.4), intensity=3))
    scene.add(rt.Light.point((4.2, 0.6, -1.8), color=(0.5, 0.7, 1), intensity=2))
    scene.add(rt.Camera.look_at((2.4, 1.9, 3.8), (-0.6, 1, -1), fov=50))
    return scene


def _court() -> rt.Scene:
    """Two storeys of arcades around a narrow yard, under a sun and a sky."""
    scene = rt.Scene(environment=(2, 2.4, 3.2))
    y, x = np.indices((512, 512))
    course, brick = y // 16, (x + 16 * (y // 16 % 2)) // 32 % 16
    shades = np.random.default_rng(0).uniform(0.7, 1, (32, 16))[course, brick]
    bricks = rt.Texture(rt.Image(np.where((y % 16 < 2) | ((x + 16 * (course % 2)) % 32 < 2), 0.45, shades)))
    stone, masonry = matte(0.65, 0.6, 0.52), matte(0.75, 0.6, 0.48, bricks)
    scene.add(primitives.box((16, 0.2, 9)), matte(0.6, 0.6, 0.6, bricks), compose((0, -0.1, 0)))
    column, ornament = primitives.cylinder(0.2, 3, 48), rt.Mesh(*knot_of(12_000, seed=1))
    for side in (-1, 1):
        scene.add(primitives.box((16, 6.6, 0.2)), masonry, compose((0, 3.3, 4.5 * side)))
        scene.add(primitives.box((0.2, 6.6, 9)), masonry, compose((8 * side, 3.3, 0)))
        for floor in (0, 3.3):
            scene.add(primitives.box((16, 0.3, 3)), stone, compose((0, floor + 3.15, 3 * side)))
            for along in range(-7, 8, 2):
                scene.add(column, stone, compose((along, floor + 1.5, 1.8 * side)))
        for along in range(-6, 7, 2):
            paint = matte(0.6, 0.1, 0.08) if along % 4 else matte(0.1, 0.25, 0.55)
            scene.add(ornament, paint, compose((along, 0.3, 1.8 * side), scale=0.3))
    scene.add(rt.Light.sun((0.3, -1, 0.22), color=(1, 0.92, 0.8), intensity=6))
    scene.add(rt.Camera.look_at((-7, 1.6, 0.6), (4, 2, -1.2), fov=55))
    return scene


def _parlour() -> rt.Scene:
    """A room under a bright sky, with a window in its far wall and another at the side."""
    scene, plaster = rt.Scene(environment=(7, 7.5, 8.5)), rt.Material(color=(0.78, 0.75, 0.7), roughness=0.9)
    scene.add(primitives.box((6, 0.1, 5)), rt.Material(color=(0.4, 0.26, 0.15), roughness=0.25), compose((0, -0.05, 0)))
    for size, place in (
        ((6, 0.1, 5), (0, 2.85, 0)), ((6, 2.8, 0.1), (0, 1.4, 2.5)), ((0.1, 2.8, 5), (3, 1.4, 0)),
        ((6, 1, 0.1), (0, 0.5, -2.5)), ((6, 0.5, 0.1), (0, 2.55, -2.5)),  # the far wall, around its window
        ((3.4, 1.3, 0.1), (-1.3, 1.65, -2.5)), ((1.3, 1.3, 0.1), (2.35, 1.65, -2.5)),
        ((0.1, 1, 5), (-3, 0.5, 0)), ((0.1, 0.5, 5), (-3, 2.55, 0)),
        ((0.1, 1.3, 2.5), (-3, 1.65, -1.25)), ((0.1, 1.3, 1.3), (-3, 1.65, 1.85)),
    ):  # fmt: skip
        scene.add(primitives.box(size), plaster, compose(place))
    steel = rt.Material(color=(0.8, 0.8, 0.82), metallic=1, roughness=0.3)
    scene.add(
        primitives.box((1.8, 0.06, 0.9)), rt.Material(color=(0.1, 0.2, 0.16), roughness=0.2), compose((0, 0.72, -0.8))
    )
    for x, z in np.ndindex(2, 2):
        scene.add(primitives.cylinder(0.03, 0.7, 24), steel, compose((1.6 * x - 0.8, 0.35, 0.7 * z - 1.15)))
    brass = rt.Material(color=(0.9, 0.65, 0.3), metallic=1, roughness=0.4)
    scene.add(rt.Mesh(*knot_of(20_000, seed=2)), brass, compose((-0.3, 1.08, -0.8), euler_rotation((75, 20, 0)), 0.2))
    scene.add(primitives.sphere(0.15), rt.Material(color=(0.6, 0.05, 0.04), roughness=0.15), compose((0.45, 0.9, -0.7)))
    scene.add(primitives.box((0.9, 1.5, 0.5)), steel, compose((-1.9, 0.75, -2), euler_rotation((0, 15, 0))))
    scene.add(
        primitives.torus(0.4, 0.2), rt.Material(color=(0.1, 0.15, 0.45), roughness=0.8), compose((1.7, 0.2, -1.2))
    )
    scene.add(rt.Light.point((2.5, 2, -1.8), color=(1, 0.7, 0.4), intensity=0.6))
    scene.add(rt.Camera.look_at((0.6, 1.4, 2.2), (0, 1, -1), fov=50))
    return scene


def _polished(scene: rt.Scene) -> rt.Scene:
    """Varnish on what is pale, and metal in place of what is coloured."""
    for number, material in enumerate(scene.materials):
        material.specular, material.roughness = 1, (0.25, 0.45, 0.6)[number % 3]
        material.metallic = float(max(material.color) > 2 * min(material.color))
    return scene


MADE: dict[str, Callable[[], rt.Scene]] = {
    "gallery": _gallery,
    "court": _court,
    "parlour": _parlour,
    "gallery-gloss": lambda: _polished(_gallery()),
    "court-gloss": lambda: _polished(_court()),
}
