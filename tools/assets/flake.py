"""A sphere flake, after the one in Haines's Standard Procedural Databases, and a hall of mirrors to stand it in.

As in Yagel's test scene, nearly every surface reflects, and no ray escapes.
"""

from collections.abc import Callable

import numpy as np

from assets import patterns, shapes
from assets.pieces import Piece, add_instance, model, placed, unit
from ropetrace.scene import Material, Node, Scene, primitives

_GOLD = Material((0.95, 0.68, 0.28), 1, 0, name="gold")
_GILT = Material((0.6, 0.4, 0.14), 0.8, 0.35, name="gilt")
# The material and the segments of each generation of balls.
_GENERATIONS = (
    (Material((0.86, 0.87, 0.9), 1, 0, name="silver"), 96),
    (_GOLD, 48),
    (Material((0.92, 0.88, 0.78), 0, 0, ior=1.8, name="pearl"), 24),
    (Material((0.9, 0.55, 0.16), 0.55, 0, name="amber"), 12),
)
_SIDES, _APOTHEM, _HEIGHT = 8, 4.0, 4.2


def flake() -> Scene:
    """The first ball has radius 1. Each has nine of a third its size: six round its equator and three above."""
    azimuths = np.radians([*range(0, 360, 60), 30, 150, 270])
    elevations = np.array([0] * 6 + [np.arcsin(np.sqrt(2 / 3))] * 3)
    buds = np.stack([np.cos(azimuths), np.tan(elevations), np.sin(azimuths)], 1) * np.cos(elevations)[:, None]
    scene, balls = Scene(), [(np.zeros(3), np.array([0.0, 1, 0]), np.array([1.0, 0, 0]))]
    for generation, (material, segments) in enumerate(_GENERATIONS):
        radius = 3.0**-generation
        ball = Node(name=material.name, mesh=primitives.sphere(1, segments), materials=(material,))
        for centre, _, _ in balls:
            add_instance(scene, ball, centre, scale=radius)
        balls = [
            (centre + 4 / 3 * radius * axis, axis, unit(np.cross(axis, up)))
            for centre, up, side in balls
            for axis in buds @ np.stack([side, up, np.cross(side, up)])
        ]
    return scene


def _marble(name: str, seed: int, ground: tuple[float, ...], vein: tuple[float, ...]) -> Material:
    rng = np.random.default_rng(seed)
    veins = np.exp(-np.abs(patterns.noise(rng, 256, 2, 3, 3.4)) * 7) * (0.6 + 0.25 * patterns.noise(rng, 256, 3))
    cloud = 1 + 0.08 * patterns.noise(rng, 256, 5)[..., None]
    texture = patterns.color_map(name, (patterns.mix(ground, vein, veins.clip(0, 1)) * cloud).clip(0, 1))
    return Material((1, 1, 1), 0, 0, ior=1.7, color_texture=texture, name=name)


def _white_marble() -> Material:
    return _marble("white marble", 1, (0.55, 0.53, 0.5), (0.3, 0.28, 0.27))


def floor() -> Scene:
    stones = (_white_marble(), _marble("green marble", 2, (0.008, 0.03, 0.035), (0.08, 0.16, 0.15)))
    rng, side = np.random.default_rng(3), 0.7
    tiles = [
        shapes.panel(stones[(x + z) % 2], (x * side, z * side), ((x + 1) * side, (z + 1) * side))
        .textured(0.5, rng.random(2))
        .at(rotation=(-90, 45, 0))
        for x in range(-7, 7)
        for z in range(-7, 7)
    ]
    return model("floor", tiles)


def pedestal() -> Scene:
    """Its top is at 0.75."""
    stone = _marble("red marble", 4, (0.2, 0.018, 0.015), (0.5, 0.25, 0.16))
    steps = [(0.85, 0), (0.85, 0.07), (0.83, 0.09), (0.68, 0.09), (0.68, 0.16), (0.66, 0.18), (0.5, 0.18)]
    waist = shapes.rounded([(0.5, 0.18), (0.26, 0.24), (0.2, 0.5), (0.36, 0.64)], 3)
    top = [(0.36, 0.64), (0.4, 0.65), (0.4, 0.7), (0.38, 0.71), (0, 0.71)]
    pieces = [shapes.lathe(stone, profile, 64).box_projected() for profile in (steps, waist, top)]
    rings = [(0.5, 0.02, 0.19), (0.68, 0.012, 0.1), (0.37, 0.014, 0.635), (0.17, 0.035, 0.735)]
    return model("pedestal", pieces + [shapes.hoop(_GOLD, r, thick, 64).at((0, y, 0)) for r, thick, y in rings])


def hall() -> Scene:
    """Eight walls, each an arched mirror between columns."""
    lacquer = Material((0.01, 0.035, 0.09), 0, 0, name="blue lacquer")
    mirror = Material((0.42, 0.5, 0.6), 1, 0, name="mirror")
    marble, half = _white_marble(), _APOTHEM * np.tan(np.pi / _SIDES)
    arch = shapes.rounded_rectangle(2.6, 3.4, 1.25, 0.03, 20) + np.array([0, 2.0])
    frame = [(0.1, 0), (0.1, 0.04), (0.07, 0.07), (0.04, 0.04), (0.02, 0.05), (0, 0.01)]
    shaft = [(0.13, 0.3), (0.13, 1.4), (0.11, 3.6)]
    wall: list[Piece] = [
        shapes.panel(lacquer, (-half, 0), (half, _HEIGHT)),
        shapes.filled(mirror, arch, 0.015),
        shapes.moulding(_GILT, arch, frame),
        shapes.box(marble, (2 * half, 0.16, 0.1), (0, 0.08, 0)),
        shapes.box(_GILT, (2 * half, 0.08, 0.2), (0, 3.92, 0)),
        shapes.box(marble, (2 * half, 0.24, 0.36), (0, 4.08, 0)),
    ]
    column = [
        shapes.lathe(marble, shaft, 24).box_projected(1),
        shapes.lathe(_GILT, [(0.2, 0), (0.2, 0.2), (0.16, 0.22), (0.17, 0.27), (0.13, 0.31)], 24),
        shapes.lathe(_GILT, [(0.11, 3.58), (0.14, 3.62), (0.12, 3.66), (0.21, 3.86), (0.21, 3.96)], 24),
    ]
    bay = placed(wall + placed(column, (half - 0.07, 0, 0.17)), (0, 0, -_APOTHEM))
    ceiling = shapes.panel(lacquer, (-4.5, -4.5), (4.5, 4.5)).at((0, _HEIGHT, 0), (90, 0, 0))
    rings = [shapes.hoop(_GILT, radius, 0.05, 64).at((0, _HEIGHT, 0)) for radius in (0.8, 1.9, 3.0)]
    bays = [piece for side in range(_SIDES) for piece in placed(bay, rotation=(0, 360 * side / _SIDES, 0))]
    return model("hall", [*bays, ceiling, *rings])


MODELS: dict[str, Callable[[], Scene]] = {"flake": flake, "pedestal": pedestal, "floor": floor, "hall": hall}
