"""Hulls that are covered in separate plates."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from assets.patterns import color_map, noise, normal_map, roughness_map, smoothstep
from assets.pieces import Piece, unit
from assets.shapes import loft
from ropetrace.scene import Material

_ORANGE = (0.95, 0.27, 0.05)


@cache
def hull_metal() -> Material:
    """Riveted sheets of differing finish."""
    rng, size = np.random.default_rng(200), 512
    seams, finish = np.zeros((size, size)), np.zeros((size, size))
    for left, top, right, bottom in (np.array(list(_split(rng, (0, 0, 1, 1), np.ones(2), 0.3))) * size).astype(int):
        finish[top:bottom, left:right] = rng.uniform(-1, 1)
        seams[top : top + 2, left:right] = seams[top:bottom, left : left + 2] = 1
        seams[top + 6, left + 6 : right - 3 : 9] = seams[bottom - 6, left + 6 : right - 3 : 9] = 1
    grime = smoothstep(0, 2.5, noise(rng, size, 4, 14, fall=1.8))
    shade = (0.6 + 0.06 * finish) * (1 - 0.55 * seams) * (1 - 0.35 * grime)
    return Material(
        name="hull",
        color=(1, 1, 1),
        metallic=0.7,
        roughness=1,
        color_texture=color_map("hull", shade[..., None] * (0.97, 0.98, 1)),
        normal_texture=normal_map("hull", -0.001 * seams + 0.001 * noise(rng, size, 4, fall=5)),
        metallic_roughness_texture=roughness_map("hull", 0.4 + 0.07 * finish + 0.2 * grime),
    )


@cache
def dark_metal() -> Material:
    return Material((0.2, 0.21, 0.24), 0.8, 0.42, name="dark metal")


def sections(*stations: tuple[float, float, float, float]) -> np.ndarray:
    """Eight-sided rings round the z axis, each from its z, half width, half height and the height of its middle."""
    octagon = np.array(
        [(1, -0.4), (1, 0.4), (0.6, 1), (-0.6, 1), (-1, 0.4), (-1, -0.4), (-0.6, -1), (0.6, -1), (1, -0.4)]
    )
    return np.array([np.column_stack([octagon * (w, h) + (0, y), np.full(9, z)]) for z, w, h, y in stations])


def plated(
    rng: np.random.Generator, rings: np.ndarray, painted: tuple[int, ...] = (), size: float = 1.7
) -> list[Piece]:
    """A closed hull over `rings`, with plates at most `size` long. The bays after the rings in `painted` are orange."""
    ends = np.broadcast_to(rings[[0, -1], :-1].mean(1, keepdims=True), rings[:2].shape)
    pieces = [loft(dark_metal(), [ends[0], *rings, ends[1]], crease=10)]
    for row, column in itertools.product(range(len(rings) - 1), range(rings.shape[1] - 1)):
        quad = rings[row : row + 2, column : column + 2]
        pieces += [plate.tinted(_ORANGE if row in painted else 1) for plate in _plates(rng, quad, size)]
    return pieces


def on_quad(quad: np.ndarray, u: float, v: float) -> np.ndarray:
    return np.einsum("i,j,ijk", (1 - v, v), (1 - u, u), quad)


def axes_of(quad: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean edges of [row, column, 3] corners, across and along, and the unit normal."""
    across, along = (quad[:, 1] - quad[:, 0]).mean(0), (quad[1] - quad[0]).mean(0)
    return across, along, unit(np.cross(across, along))


def _plates(rng: np.random.Generator, quad: np.ndarray, size: float) -> Iterator[Piece]:
    across, along, normal = axes_of(quad)
    lengths = np.linalg.norm([across, along], axis=1)
    if lengths.min() < 0.12:
        return
    for cell in _split(rng, (0, 0, 1, 1), lengths * (1.4, 1), size):
        rise, rings = rng.choice([0.035, 0.05, 0.09]), []
        for inset, lift in ((0.012, 0), (0.04, rise)):
            left, near, right, far = cell + np.outer((inset, -inset), 1 / lengths).ravel()
            corners = ((left, near), (right, near), (right, far), (left, far), (left, near))
            rings.append([on_quad(quad, u, v) + lift * normal for u, v in corners])
        plate = loft(hull_metal(), [*rings, [np.mean(rings[1][:4], 0)] * 5], crease=85)
        shade = rng.uniform(0.75, 1) if rng.random() < 0.88 else 0.4
        yield plate.projected(unit(along) / 4, unit(across) / 4, rng.uniform(0, 1, 2)).tinted(shade)


def _split(rng: np.random.Generator, cell: tuple[float, ...], lengths: np.ndarray, size: float) -> Iterator[np.ndarray]:
    """Cut (left, near, right, far) again and again across its longer side."""
    extent = np.subtract(cell[2:], cell[:2]) * lengths
    if extent.max() <= size:
        yield np.array(cell)
        return
    axis = int(extent.argmax())
    first, second = list(cell), list(cell)
    first[axis + 2] = second[axis] = cell[axis] + rng.uniform(0.35, 0.65) * (cell[axis + 2] - cell[axis])
    yield from _split(rng, tuple(first), lengths, size)
    yield from _split(rng, tuple(second), lengths, size)
