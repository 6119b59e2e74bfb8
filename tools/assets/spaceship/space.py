"""Asteroids, a ringed planet, and the sky behind them."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import OpenEXR

from assets.patterns import color_map, coordinates, noise, ramp, smoothstep
from assets.pieces import Piece, add_instance, model, shaded, unit, welded
from assets.shapes import circle, lathe, lump, waves
from assets.surfaces import stone
from ropetrace.scene import Material, Scene
from ropetrace.scene.sky import directions


def asteroids() -> Scene:
    """A belt of three shapes of rock, with a clearing round the origin."""
    rng, scene = np.random.default_rng(220), Scene()
    rock = replace(stone(), name="rock", color=(0.75, 0.66, 0.58))
    kinds = [welded(name, [_asteroid(rng, rock)]) for name in ("boulder", "crag", "shard")]
    while len(scene.nodes) < 260:
        place = rng.normal(0, (85, 13, 85)) - (30, 20, 30)
        size = min(0.55 * (1 + rng.pareto(1.3)), 7)
        if np.linalg.norm(place * (1, 2, 1)) > 46 + 2 * size:
            add_instance(scene, kinds[rng.integers(3)], place, rng.uniform(0, 360, 3), size)
    return scene


def _asteroid(rng: np.random.Generator, material: Material) -> Piece:
    points = lump(material, rng, 4, 0.09).points
    towards = unit(points)
    for centre, width in zip(unit(rng.normal(size=(26, 3))), rng.uniform(0.12, 0.42, 26), strict=True):
        reach = np.linalg.norm(towards - centre, axis=-1, keepdims=True) / width
        points = points + towards * width * (0.07 * np.exp(-12 * (reach - 1) ** 2) - 0.24 * smoothstep(1, 0.4, reach))
    points = points * (1.25, 0.8, 0.95)
    return shaded(material, points, points[..., :2], 80).box_projected().textured(0.6)


def planet() -> Scene:
    """A gas giant of radius 1."""
    rng = np.random.default_rng(221)
    belts = noise(rng, 1024, 0.01, 16, fall=2)[:, 0]
    # A lathe's u runs from pole to pole.
    latitude = coordinates(1024)[0] + 0.003 * noise(rng, 1024, 30, 22, fall=3.2)
    shade = 0.55 + 0.2 * np.interp(latitude, np.linspace(0, 1, 1024), belts)
    clouds = ramp(shade, (0.2, 0.1, 0.07), (0.38, 0.2, 0.12), (0.5, 0.35, 0.22), (0.58, 0.5, 0.4))
    gas = Material((1, 1, 1), specular=0, name="clouds", color_texture=color_map("clouds", clouds))
    globe = lathe(gas, circle(96)[:49, ::-1].clip((0, -1), 1) * (1, -1), 96)
    pieces = [globe.textured(1 / globe.uv.max((0, 1)))]
    ice = Material((0.5, 0.42, 0.35), specular=0, name="ring")
    for number, (inner, outer) in enumerate(itertools.pairwise(np.sort(rng.uniform(1.3, 2.15, 40)))):
        if number % 13 != 8:
            pieces.append(lathe(ice, [(outer, 0), (inner, 0)], 128).tinted(rng.uniform(0.5, 1)))
    return model("planet", pieces)


def stars() -> Scene:
    """One small triangle each, on a sphere of radius 1. In the sky's image they would be blurred by its pixels."""
    rng, count = np.random.default_rng(223), 6000
    places = unit(rng.normal(size=(count, 3)))
    right = unit(np.cross(places, rng.normal(size=(count, 3))))
    brightness = np.minimum(0.2 * (1 + rng.pareto(1.4, (count, 1, 1))), 1)
    corners = circle(3)[:3] @ np.stack([right, np.cross(right, places)], 1)
    points = places[:, None] + corners * (0.0006 + 0.0009 * brightness)
    piece = shaded(Material((1, 1, 1), specular=0, name="starlight", unlit=True), points, 0 * points[..., :2])
    hues = ramp(rng.random((count, 1)), (1, 0.75, 0.55), (1, 1, 1), (0.65, 0.8, 1))
    return model("stars", [piece.tinted(hues * brightness**0.5)])


def write_nebula(path: Path) -> None:
    """A latitude-longitude image of glowing gas."""
    rng, rays = np.random.default_rng(222), directions(2048).astype(np.float32)

    def clouds(points: np.ndarray, octaves: int) -> np.ndarray:
        return np.sum([waves(points, rng, 1.6 * 1.9**k) * 0.68**k for k in range(octaves)], 0)

    swirled = rays + 0.035 * np.stack([clouds(rays * 2, 3) for _ in "xyz"], -1)
    band = np.exp(-((rays @ unit(np.array([-0.3, 0.85, 0.2])) / 0.55) ** 2))
    blue, rose, dust = (clouds(swirled, 8) for _ in range(3))
    sky = ramp(
        0.2 + 0.25 * band + 0.15 * blue,
        (0.028, 0.03, 0.045),
        (0.036, 0.045, 0.075),
        (0.055, 0.1, 0.155),
        (0.14, 0.3, 0.38),
    )
    sky += (band * smoothstep(-0.3, 3, rose))[..., None] * (0.15, 0.045, 0.06)
    sky *= 1 - 0.6 * smoothstep(0, 1.8, dust)[..., None]
    # DWA is lossy, but a lossless file would outweigh the models.
    header = {"compression": OpenEXR.DWAB_COMPRESSION, "type": OpenEXR.scanlineimage}
    OpenEXR.File(header, {"RGB": sky.astype(np.float16)}).write(str(path))
