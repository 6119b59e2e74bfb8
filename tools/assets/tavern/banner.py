"""A cloth banner and its pole."""

import numpy as np
import PIL.Image
import PIL.ImageDraw

from assets.patterns import color_map, mix, noise
from assets.pieces import Piece, model, unit
from assets.shapes import lathe, rounded
from assets.surfaces import brass
from ropetrace.scene import Material, Mesh, Node, Scene

COLUMNS, ROWS, WIDTH, LENGTH = 25, 41, 0.72, 1.45


def banner() -> Scene:
    """The cloth hangs from the origin and faces +z. Its vertices are a grid, row by row from the top left.

    Its first two morph targets are one ripple a quarter of a wave apart, so weights that go round a circle make it
    travel down the cloth. The third lifts the cloth off the wall.
    """
    u, v = np.meshgrid(np.linspace(0, 1, COLUMNS), np.linspace(0, 1, ROWS))
    phase = 9 * v - 3.5 * u
    swells = [0.05 * v * np.sin(phase), 0.05 * v * np.cos(phase), 0.16 * v**1.3]
    scene = model("pole", [_pole().at(rotation=(0, 0, turn)) for turn in (-90, 90)])
    cloth = scene.add(Node(name="cloth", mesh=_shape(u, v, 0 * v), materials=(_cloth(),)))
    cloth.set_morph_targets([_shape(u, v, swell) for swell in swells])
    return scene


def _shape(u: np.ndarray, v: np.ndarray, swell: np.ndarray) -> Mesh:
    folds = (0.15 + v) * (0.016 * np.sin(17 * u + 2 * v) + 0.008 * np.sin(29 * u - 3 * v + 1))
    drop = v * (LENGTH - 0.4 * np.abs(u - 0.5) * v**2)
    points = np.stack([(u - 0.5) * WIDTH * (1 - 0.04 * v) + 0.6 * swell, -drop, folds + swell], -1)
    normals = unit(np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1)))
    index = np.arange(ROWS * COLUMNS).reshape(ROWS, COLUMNS)
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    faces = np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)
    uv = np.stack([u, v], -1).reshape(-1, 2)
    return Mesh(points.reshape(-1, 3).astype(np.float32), faces, normals.reshape(-1, 3), uv, name="cloth")


def _pole() -> Piece:
    finial = rounded([(0.012, 0.4), (0.03, 0.41), (0.03, 0.445), (0.008, 0.455), (0, 0.48)])
    return lathe(brass(), [(0.012, 0), *finial], 12)


def _cloth() -> Material:
    """A golden sun over waves, on blue."""
    picture = PIL.Image.new("L", (1024, 2048))
    draw = PIL.ImageDraw.Draw(picture)
    draw.rectangle((50, 90, 974, 1990), outline=255, width=34)
    draw.rectangle((112, 152, 912, 1928), outline=255, width=10)
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    reach = np.tile([350, 175, 280, 175], 8)
    draw.polygon(np.column_stack([512 + reach * np.sin(angles), 720 + reach * np.cos(angles)]).ravel().tolist(), 255)
    draw.ellipse((362, 570, 662, 870), outline=0, width=20)
    x = np.linspace(190, 834, 80)
    for y in (1270, 1420, 1570):
        crest = np.column_stack([x, y + 32 * np.cos((x - 512) / 34)])
        draw.polygon(np.vstack([crest, crest[::-1] + np.array([0, 56])]).ravel().tolist(), 255)
    gold = np.asarray(picture.resize((512, 512), PIL.Image.Resampling.LANCZOS)) / 255
    rng = np.random.default_rng(60)
    threads = 1 + 0.06 * (noise(rng, 512, 200, 8) + noise(rng, 512, 8, 200) + noise(rng, 512, 3))
    color = mix((0.025, 0.09, 0.24), (0.8, 0.52, 0.12), gold) * threads[..., None]
    return Material(
        name="banner",
        color=(1, 1, 1),
        roughness=0.9,
        specular=0,
        double_sided=True,
        color_texture=color_map("banner", color),
    )
