"""The shell of the room, as one mesh. Its walls and ceiling face inwards only, so a camera outside sees in."""

import itertools
from dataclasses import replace

import numpy as np

from assets.pieces import Piece, model, placed
from assets.shapes import box, hewn, panel, strut, varied
from assets.surfaces import iron, oak, plaster, stone
from assets.tavern.hearth import chimney
from assets.tavern.masonry import stonework
from ropetrace.scene import Scene

HALF_WIDTH, HALF_DEPTH, HEIGHT = 3.5, 3.2, 3.1
SILL, LINTEL, WINDOW_WIDTH, REVEAL = 1.0, 2.4, 1.3, 0.22
WINDOWS = (-0.45, 1.65)  # their centres along the left wall, counted towards the back
HEARTH_X = -1.25
_TIMBER = (0.5, 0.46, 0.44)
_BEHIND = (0, 0, -1)


def room() -> Scene:
    rng = np.random.default_rng(10)
    left = _wall(rng, HALF_DEPTH, (-3.1, -1.5, 0.6, 2.7), WINDOWS) + _footing(rng, -HALF_DEPTH, HALF_DEPTH)
    back = (
        _wall(rng, HALF_WIDTH, (-3.4, 0.95, 3.4)) + _footing(rng, -HALF_WIDTH, HEARTH_X - 1) + _footing(rng, -0.3, 3.5)
    )
    back.append(_brace(rng, (-3.4, 2.0), (-2.6, 2.9)))
    pieces = [
        *_floor(rng),
        *_ceiling(rng),
        *placed(left, (-HALF_WIDTH, 0, 0), (0, 90, 0)),
        *placed(back, (0, 0, -HALF_DEPTH)),
        *placed(_wall(rng, HALF_DEPTH, (-3.1, 0, 3.1)), (HALF_WIDTH, 0, 0), (0, -90, 0)),
        *placed(_wall(rng, HALF_WIDTH, (-3.4, 3.4)), (0, 0, HALF_DEPTH), (0, 180, 0)),
        *placed(chimney(rng, HEIGHT), (HEARTH_X, 0, -HALF_DEPTH)),
    ]
    one_sided = {material: replace(material, hide_back=True) for material in {piece.material for piece in pieces}}
    return model("shell", [replace(piece, material=one_sided[piece.material]) for piece in pieces])


def _timber(rng: np.random.Generator, piece: Piece) -> Piece:
    return hewn(varied(piece, rng, 0.8).tinted(_TIMBER), rng, 0.004)


def _brace(rng: np.random.Generator, start: tuple[float, float], end: tuple[float, float]) -> Piece:
    return _timber(rng, strut(oak(), (*start, 0), (*end, 0), (0.09, 0.14), 0.012)).without_side(_BEHIND)


def _floor(rng: np.random.Generator) -> list[Piece]:
    pieces = [box(stone(), (2 * HALF_WIDTH + 0.1, 0.2, 2 * HALF_DEPTH + 0.1), (0, -0.115, 0)).tinted(0.3)]
    for left, right in itertools.pairwise(np.linspace(-HALF_WIDTH, HALF_WIDTH, 33)):
        joints = np.linspace(-HALF_DEPTH, HALF_DEPTH, 5) + np.array([0, 1, 1, 1, 0]) * rng.uniform(-0.7, 0.7, 5)
        for back, front in itertools.pairwise(joints):
            board = box(oak(), (right - left - 0.004, 0.04, front - back - 0.003), bevel=0.005).without_side((0, -1, 0))
            middle = ((left + right) / 2, -0.02 - rng.uniform(0, 0.002), (back + front) / 2)
            pieces.append(varied(board, rng, 0.62).at(middle))
    return pieces


def _ceiling(rng: np.random.Generator) -> list[Piece]:
    boards = panel(plaster(), (-HALF_WIDTH, -HALF_DEPTH), (HALF_WIDTH, HALF_DEPTH)).textured(0.5)
    pieces = [boards.at((0, HEIGHT, 0), (90, 0, 0))]
    for z in (-2.7, -0.6, 1.5):
        pieces.append(_timber(rng, box(oak(), (2 * HALF_WIDTH, 0.24, 0.22), (0, HEIGHT - 0.22, z), 0.02)))
        for side in (-1, 1):
            foot, head = (side * (HALF_WIDTH - 0.03), 2.2, z), (side * (HALF_WIDTH - 0.68), HEIGHT - 0.26, z)
            pieces.append(_timber(rng, strut(oak(), foot, head, (0.12, 0.13), 0.014)))
    for x in np.linspace(-2.8, 2.8, 9):
        joist = box(oak(), (0.1, 0.13, 2 * HALF_DEPTH), (x, HEIGHT - 0.05, 0), 0.012)
        pieces.append(_timber(rng, joist).without_side((0, 1, 0)))
    return pieces


def _wall(
    rng: np.random.Generator, half: float, posts: tuple[float, ...], windows: tuple[float, ...] = ()
) -> list[Piece]:
    """A timber-framed wall in the xy plane."""
    edges = [-half, *(x + side * WINDOW_WIDTH / 2 for x in windows for side in (-1, 1)), half]
    pieces = []
    for number, (left, right) in enumerate(itertools.pairwise(edges)):
        for bottom, top in ((-0.05, SILL), (LINTEL, HEIGHT)) if number % 2 else ((-0.05, HEIGHT),):
            pieces.append(panel(plaster(), (left, bottom), (right, top)).textured(0.5))
    frame = [box(oak(), (0.19, HEIGHT, 0.2), (x, HEIGHT / 2, 0), 0.016) for x in posts]
    frame.append(box(oak(), (2 * half, 0.2, 0.16), (0, HEIGHT - 0.18, 0), 0.016))
    pieces += [_timber(rng, piece).without_side(_BEHIND) for piece in frame]
    for x in windows:
        pieces += placed(_window(rng), (x, 0, 0))
    return pieces


def _footing(rng: np.random.Generator, left: float, right: float) -> list[Piece]:
    """The stone base of a wall, under a rail."""
    rail = box(oak(), (right - left, 0.1, 0.18), ((left + right) / 2, SILL - 0.1, 0), 0.014)
    stones = placed(stonework(rng, (left, 0), (right, SILL - 0.14)), (0, 0, 0.02))
    return [*stones, _timber(rng, rail).without_side(_BEHIND)]


def _window(rng: np.random.Generator) -> list[Piece]:
    half, height, middle = WINDOW_WIDTH / 2, LINTEL - SILL, (SILL + LINTEL) / 2
    depth, z = REVEAL + 0.05, 0.025 - REVEAL / 2
    frame = [
        box(oak(), (WINDOW_WIDTH + 0.3, 0.07, depth + 0.14), (0, SILL - 0.01, z + 0.07), 0.012),
        box(oak(), (WINDOW_WIDTH + 0.44, 0.17, depth + 0.03), (0, LINTEL + 0.06, z + 0.015), 0.014),
        *(box(oak(), (0.1, height, depth), (x, middle, z), 0.012) for x in (-half, half)),
        *(box(oak(), (0.05, height, 0.07), (x, middle, -0.15)) for x in (-half / 3, half / 3)),
        box(oak(), (WINDOW_WIDTH, 0.05, 0.064), (0, SILL + 0.68 * height, -0.15)),
    ]
    pieces = [_timber(rng, piece) for piece in frame]
    # Diamond leading, each came cut to the opening.
    slope = 1.5
    for start, side in itertools.product(np.arange(-half - height / slope, half, half / 3), (-1, 1)):
        ends = np.clip([start, start + height / slope], -half, half)
        if ends[1] - ends[0] > 0.02:
            a, b = ((side * x, SILL + (x - start) * slope, -0.15 + 0.001 * side) for x in ends)
            pieces.append(strut(iron(), a, b, (0.008, 0.011), 0.003))
    return pieces
