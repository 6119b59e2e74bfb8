"""Small machinery for a hull. Each stands on y = 0 and is about one unit long, along z."""

import numpy as np

from assets.pieces import welded
from assets.shapes import box, hoop, lathe, rounded, tube
from assets.spaceship.plating import dark_metal
from assets.surfaces import brass
from ropetrace.scene import Material, Node


def greebles() -> list[Node]:
    steel, dark = Material((0.62, 0.64, 0.68), 0.85, 0.36, name="steel"), dark_metal()
    fins = [box(steel, (0.5, 0.16, 0.05), (0, 0.17, z), 0.012) for z in np.linspace(-0.36, 0.36, 7)]
    capsule = rounded([(0, -0.5), (0.18, -0.48), (0.18, -0.25), (0.18, 0.25), (0.18, 0.48), (0, 0.5)])
    tank = [lathe(brass(), capsule, 16), *(hoop(dark, 0.18, 0.025, 16).at((0, y, 0)) for y in (-0.22, 0.22))]
    bend = rounded([(0, 0, -0.5), (0, 0.2, -0.5), (0, 0.2, -0.3), (0, 0.2, 0.3), (0, 0.2, 0.5), (0, 0, 0.5)])
    pipes = [tube(steel, bend, 0.045).at((x, 0, 0)) for x in (-0.13, 0, 0.13)]
    hatch = [(0.36, 0), (0.34, 0.14), (0.27, 0.14), (0.26, 0.09), (0.2, 0.09), (0.12, 0.17), (0, 0.19)]
    kinds = {
        "vent": [box(dark, (0.6, 0.2, 0.9), (0, 0.06, 0), 0.03), *fins],
        "tank": [piece.at((0, 0.18, 0), (90, 0, 0)) for piece in tank],
        "pipes": [*pipes, box(dark, (0.44, 0.28, 0.14), (0, 0.13, 0.1), 0.02)],
        "hatch": [lathe(steel, hatch, 20)],
        "junction": [
            box(steel, (0.5, 0.3, 0.55), (0, 0.1, -0.15), 0.04),
            box(dark, (0.3, 0.2, 0.45), (0.04, 0.08, 0.25), 0.03),
            box(dark, (0.2, 0.1, 0.25), (-0.06, 0.27, -0.2), 0.02),
        ],
    }
    return [welded(name, pieces) for name, pieces in kinds.items()]
