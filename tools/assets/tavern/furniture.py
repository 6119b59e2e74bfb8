"""Tables, seats and barrels. Each stands on y = 0."""

import numpy as np

from assets.pieces import Piece, model, placed
from assets.shapes import box, hewn, lathe, loft, rounded, strut, varied
from assets.surfaces import iron, oak
from ropetrace.scene import Scene


def table() -> Scene:
    """A trestle table, 1.8 by 0.84, with its top at 0.76."""
    rng = np.random.default_rng(20)
    top = [
        box(oak(), (1.8 + rng.uniform(-0.02, 0.02), 0.055, 0.207), (0, 0.7325, z)) for z in np.arange(-1.5, 2) * 0.21
    ]
    frame = [box(oak(), (1.56, 0.1, 0.045), (0, 0.36, 0))]
    nails = []
    for x in (-0.64, 0.64):
        frame.append(box(oak(), (0.09, 0.06, 0.76), (x, 0.675, 0)))
        for side in (-1, 1):
            ends = (x + 0.002 * side, 0.01, 0.31 * side), (x + 0.002 * side, 0.68, -0.28 * side)
            frame.append(strut(oak(), *ends, (0.07, 0.09), 0.008))
        head = lathe(iron(), [(0.009, 0), (0.006, 0.002), (0, 0.003)], 8)
        nails += [head.at((x, 0.76, z)) for z in np.arange(-3.5, 4) * 0.105]
    return model("table", [*(varied(p, rng, 0.75) for p in top), *(varied(p, rng).tinted(0.7) for p in frame), *nails])


def _legs(rng: np.random.Generator, places: list[tuple[float, float, float]], height: float) -> list[Piece]:
    """Turned legs under the points (x, z), each splayed towards a heading in degrees."""
    profile = [
        (0.016, 0),
        (0.02, 0.2),
        (0.03, 0.42),
        (0.016, 0.5),
        (0.032, 0.55),
        (0.017, 0.6),
        (0.03, 0.75),
        (0.018, 1),
    ]
    leg = lathe(oak(), (rounded(profile) - (0, 1)) * (1, height / np.cos(np.radians(10))), 12)
    return [varied(leg, rng).tinted(0.75).at((x, height, z), (-10, heading, 0)) for x, z, heading in places]


def bench() -> Scene:
    rng = np.random.default_rng(21)
    seat = hewn(varied(box(oak(), (1.6, 0.055, 0.3), (0, 0.4325, 0), 0.012), rng, 0.8), rng, 0.002)
    places = [(0.62 * x, 0.08 * z, float(np.degrees(np.arctan2(0.5 * x, z)))) for x in (-1, 1) for z in (-1, 1)]
    return model("bench", [seat, *_legs(rng, places, 0.42)])


def stool() -> Scene:
    rng = np.random.default_rng(22)
    edge = rounded([(0, 0.44), (0.15, 0.44), (0.18, 0.44), (0.18, 0.495), (0.15, 0.495), (0.08, 0.485), (0, 0.485)])
    seat = lathe(oak(), edge, 32).projected((1, 0, 0), (0, 0.7, 1)).tinted(0.85)
    angles = np.radians([0, 120, 240])
    legs = _legs(rng, [(0.105 * np.sin(a), 0.105 * np.cos(a), np.degrees(a)) for a in angles], 0.45)
    joints = np.column_stack([0.155 * np.sin(angles), np.full(3, 0.17), 0.155 * np.cos(angles)])
    rungs = [strut(oak(), joints[k - 1], joints[k], (0.02, 0.02), 0.006).tinted(0.6) for k in range(3)]
    return model("stool", [seat, *legs, *rungs])


def barrel() -> Scene:
    """0.9 high, and 0.34 in radius at the bilge."""
    rng = np.random.default_rng(23)

    def radius(y: np.ndarray) -> np.ndarray:
        return 0.34 - 0.065 * (y / 0.45 - 1) ** 2

    heights = np.linspace(0, 0.9, 11)
    r = np.append(radius(heights), radius(heights[-1]) - np.array([0.006, 0.024, 0.026]))[:, None]
    y = np.append(heights, [0.906, 0.9, 0.85])[:, None]
    across = np.radians(np.array([-9, -8.2, 0, 8.2, 9]))
    r = r - np.array([0.006, 0, 0, 0, 0.006])
    stave = loft(oak(), np.stack(np.broadcast_arrays(r * np.sin(across), y, r * np.cos(across)), -1))
    pieces = [varied(stave, rng, 0.6).at(rotation=(0, 18 * k, 0)) for k in range(20)]
    for level, facing in ((0.865, 1), (0.02, -1)):
        head = lathe(oak(), [(0.275, level), (0, level)][::facing], 20)
        pieces.append(head.projected((1, 0, 0), (0, 0, 1)).tinted(0.8))
    for middle in (0.05, 0.17, 0.32, 0.58, 0.73, 0.85):
        levels = middle + np.array([-0.022, -0.02, 0.02, 0.022])
        pieces.append(lathe(iron(), np.column_stack([radius(levels) + np.array([-2, 4, 4, -2]) / 1000, levels]), 40))
        rivet = lathe(iron(), [(0.008, 0), (0.005, 0.004), (0, 0.005)], 8)
        rivet = rivet.at((0, middle, radius(levels).mean() + 0.003), (90, 0, 0))
        pieces += [each for turn in (0, 7) for each in placed([rivet], rotation=(0, 300 * middle + turn, 0))]
    return model("barrel", pieces)
