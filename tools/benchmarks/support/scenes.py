"""Scenes for the benchmarks: any that ropetrace opens, and two of Lambert surfaces that are made here."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import ropetrace as rt
from benchmarks.support.shapes import knot_of
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation

# What decides a race: bleeding colour, instances under many lamps, and textures in light that is mostly indirect.
RACED = ("cornell", "gallery", "court")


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


MADE: dict[str, Callable[[], rt.Scene]] = {"gallery": _gallery, "court": _court}
