"""The counter, and the shelves behind it."""

import numpy as np

from assets.pieces import add_instance, model, welded
from assets.shapes import box, lathe, rounded, strut, tube, varied
from assets.surfaces import brass, copper, oak
from assets.tavern.tableware import bottle_pieces, jug_pieces, plate_pieces, tankard_pieces
from ropetrace.scene import Scene


def bar() -> Scene:
    """2.4 long, with its top at 1.05 and its front towards +z."""
    rng = np.random.default_rng(50)
    top = [box(oak(), (2.4, 0.065, 0.308), (0, 1.0175, z), 0.012) for z in (-0.155, 0.155)]
    boards = [box(oak(), (0.157, 0.98, 0.03), (x, 0.49, 0.2), 0.006) for x in np.arange(-6.5, 7) * 0.16]
    boards += [
        box(oak(), (0.03, 0.98, 0.157), (x, 0.49, z), 0.006) for x in (-1.11, 1.11) for z in (-0.19, -0.03, 0.13)
    ]
    frame = [box(oak(), (0.11, 0.985, 0.09), (x, 0.4925, 0.215)) for x in np.linspace(-1.1, 1.1, 4)]
    frame += [box(oak(), (2.26, 0.13, 0.06), (0, y, 0.215)) for y in (0.065, 0.92)]
    rail = [
        tube(
            brass(),
            rounded(
                [
                    (-1.1, 0.2, 0.25),
                    (-1.1, 0.2, 0.4),
                    (-0.9, 0.2, 0.4),
                    (0.9, 0.2, 0.4),
                    (1.1, 0.2, 0.4),
                    (1.1, 0.2, 0.25),
                ]
            ),
            0.018,
            12,
        )
    ]
    wood = [
        varied(p, rng, 0.7).tinted(shade) for group, shade in ((top, 1), (boards, 0.85), (frame, 0.6)) for p in group
    ]
    return model("bar", wood + rail)


def shelves() -> Scene:
    """Three shelves, 2.1 long, on a wall in the xy plane. What stands on them is instanced."""
    rng = np.random.default_rng(51)
    levels = (1.3, 1.75, 2.2)
    wood = [box(oak(), (2.1, 0.04, 0.26), (0, y - 0.02, 0.13)) for y in levels]
    wood += [
        strut(oak(), (x, y - 0.2, 0), (x, y - 0.04, 0.2), (0.04, 0.04), 0.005) for x in (-0.95, 0.95) for y in levels
    ]
    scene = model("boards", [varied(piece, rng).tinted(0.7) for piece in wood])
    bottles = [
        welded("wine", bottle_pieces("green glass", (0.015, 0.1, 0.03), 0.039, 0.32)),
        welded("brandy", bottle_pieces("brown glass", (0.2, 0.055, 0.008), 0.052, 0.26)),
        welded("gin", bottle_pieces("blue glass", (0.02, 0.1, 0.2), 0.044, 0.28)),
    ]
    tankard, plate, jug = (
        welded("tankard", tankard_pieces()),
        welded("plate", plate_pieces()),
        welded("jug", jug_pieces()),
    )
    belly = [(0, 0), (0.09, 0), (0.13, 0.06), (0.1, 0.14), (0.115, 0.17), (0.105, 0.17), (0.09, 0.14), (0, 0.1)]
    pot = welded("pot", [lathe(copper(), rounded(belly), 32)])
    for level, xs in ((levels[0], np.linspace(0.1, 0.92, 7)), (levels[1], np.linspace(-0.92, 0.92, 14))):
        for x in xs:
            place = (x + rng.uniform(-0.015, 0.015), level, rng.uniform(0.09, 0.18))
            add_instance(scene, bottles[rng.choice(3, p=(0.5, 0.3, 0.2))], place, scale=rng.uniform(0.88, 1.05))
    for x in np.linspace(-0.9, -0.15, 5):
        add_instance(scene, tankard, (x, levels[0], 0.15), (0, rng.uniform(-70, -20), 0))
    for x in (-0.4, -0.1, 0.2):
        add_instance(scene, plate, (x, levels[2] + 0.128, 0.035), (76, 0, 0))
    add_instance(scene, jug, (-0.8, levels[2], 0.13), (0, 170, 0))
    add_instance(scene, pot, (0.54, levels[2], 0.13))
    add_instance(scene, jug, (0.85, levels[2], 0.13), (0, -20, 0), 0.85)
    return scene
