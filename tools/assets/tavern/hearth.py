"""The chimney breast and its fire. Both stand against a wall in the xy plane."""

import numpy as np

from assets.patterns import smoothstep
from assets.pieces import Piece, model, placed
from assets.shapes import box, hewn, hoop, lathe, lump, panel, rounded, strut, tube, varied
from assets.surfaces import embers, flame, iron, oak, plain, stone
from assets.tavern.masonry import divisions, stonework
from ropetrace.scene import Scene

_HALF, _DEPTH, _OPENING, _SPRING, _MANTEL, _STEP = 1.05, 0.62, 0.68, 0.95, 1.6, 0.08


def chimney(rng: np.random.Generator, height: float) -> list[Piece]:
    def block(size: tuple[float, float, float], position: tuple[float, float, float]) -> Piece:
        return hewn(varied(box(stone(), np.array(size) - 0.008, position, 0.018), rng, 0.6), rng, 0.004, 8)

    pieces = placed(stonework(rng, (-_OPENING, 0), (_OPENING, _MANTEL)), (0, 0, 0.02))
    pieces = [piece.tinted(_soot(piece.points)[..., None]) for piece in pieces]
    for left, right in divisions(rng, -_HALF - 0.15, _HALF + 0.15, 0.5):
        pieces += [block((right - left, 2 * _STEP, 0.55), ((left + right) / 2, 0, z)) for z in (0.27, 0.82)]
    for side in (-1, 1):
        for bottom, top in divisions(rng, _STEP, _SPRING, 0.22):
            size = (_HALF - _OPENING + rng.uniform(0, 0.05), top - bottom, _DEPTH + rng.uniform(0.03, 0.07))
            pieces.append(block(size, (side * (_HALF + _OPENING) / 2, (bottom + top) / 2, size[2] / 2)))
        for bottom, top in divisions(rng, _SPRING, _MANTEL, 0.22):
            pieces.append(block((0.36, top - bottom, _DEPTH), (side * (_HALF - 0.17), (bottom + top) / 2, _DEPTH / 2)))
        flank = stonework(rng, (-0.25, _MANTEL), (0.25, height))
        pieces += placed(flank, (side * (_HALF - 0.12), 0, 0.25), (0, side * 90, 0))
    for angle in np.linspace(-31, 31, 9):  # the voussoirs of a shallow arch
        voussoir = block((0.19, 0.3 + 0.05 * (angle == 0), 0.3), (0, 1.38, _DEPTH - 0.08 + 0.02 * (angle == 0)))
        pieces.append(voussoir.at((0, -0.1, 0), (0, 0, angle)))
    pieces += placed(stonework(rng, (-0.75, 1.2), (0.75, _MANTEL)), (0, 0, _DEPTH - 0.03))
    pieces += placed(stonework(rng, (0.12 - _HALF, _MANTEL), (_HALF - 0.12, height)), (0, 0, 0.5))
    pieces.append(panel(stone(), (-0.75, 0), (0.75, _DEPTH - 0.03)).tinted(0.1).at((0, 1.4, 0), (90, 0, 0)))
    mantel = box(oak(), (2 * _HALF + 0.26, 0.15, _DEPTH + 0.18), (0, _MANTEL + 0.025, _DEPTH / 2 + 0.09), 0.018)
    return [*pieces, mantel.tinted(0.55)]


def _soot(points: np.ndarray) -> np.ndarray:
    return 0.07 + 0.4 * smoothstep(0.2, 0.9, np.abs(points[..., 0]))


def tongue(rng: np.random.Generator, radius: float, height: float, sway: float, rings: int = 7) -> Piece:
    """One flame. It has few triangles, because each is a light to be sampled."""
    t = np.linspace(0, 1, rings)
    phases = rng.uniform(0, 2 * np.pi, 2)
    path = np.column_stack([sway * t * np.sin(7 * t + phases[0]), height * t, sway * t * np.sin(5 * t + phases[1])])
    widths = radius * np.interp(t, (0, 0.2, 0.4, 0.7, 1), (0.45, 1, 0.85, 0.33, 0))
    return tube(flame(), path, widths, 5).projected((0, 0.92 / height, 0), (0, 0, 0), (0.04, 0.5))


def fire() -> Scene:
    rng = np.random.default_rng(11)
    char = plain("charred wood", (0.03, 0.022, 0.018), 0.8)
    pieces = [lump(embers(), rng, 1, 0.08).at((0, 0, 0), scale=(0.46, 0.07, 0.22)).projected((1, 0, 0), (0, 0, 1))]
    logs = [
        ((-0.42, 0.12, 0.15), (0.4, 0.13, 0.19)),
        ((-0.38, 0.12, -0.08), (0.42, 0.12, -0.1)),
        ((-0.34, 0.16, 0.2), (0.16, 0.32, -0.08)),
        ((0.36, 0.17, 0.21), (-0.08, 0.36, -0.06)),
    ]
    for start, end in logs:
        path = np.linspace(start, end, 7)[[0, *range(7), 6]] + np.outer(
            [-1e-3, *[0] * 7, 1e-3], np.subtract(end, start)
        )
        pieces.append(hewn(tube(char, path, [0, *[0.05] * 7, 0], 10), rng, 0.005, 20))
    for x in np.linspace(-0.32, 0.32, 13):
        height = (0.72 - 1.1 * abs(x)) * rng.uniform(0.65, 1.1)
        pieces.append(tongue(rng, rng.uniform(0.05, 0.075), height, 0.035).at((x, 0.08, rng.uniform(-0.1, 0.1))))
    for x in (-0.48, 0.48):  # firedogs
        post = [(0.05, 0), (0.02, 0.03), (0.012, 0.1), (0.012, 0.28), (0.034, 0.3), (0.034, 0.34), (0, 0.36)]
        pieces.append(lathe(iron(), rounded(post, 1), 12).at((x, 0, 0.3)))
        pieces.append(strut(iron(), (x, 0.07, 0.3), (x * 0.6, 0.07, -0.2), (0.02, 0.02), 0.004))
        pieces.append(hoop(iron(), 0.035, 0.006, 16).at((x, 0.22, 0.32), (90, 0, 0)))
    return model("logs", pieces)
