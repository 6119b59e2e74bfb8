"""What stands on the tables and shelves."""

import numpy as np

from assets.patterns import smoothstep
from assets.pieces import Piece, model
from assets.shapes import box, hoop, lathe, lump, rounded, tube
from assets.surfaces import pewter, plain
from ropetrace.scene import Scene
from ropetrace.scene.checks import Vec3


def tankard() -> Scene:
    return model("tankard", tankard_pieces())


def plate() -> Scene:
    return model("plate", plate_pieces())


def bottle() -> Scene:
    return model("bottle", bottle_pieces("green glass", (0.015, 0.09, 0.025), 0.04, 0.31))


def jug() -> Scene:
    return model("jug", jug_pieces())


def tankard_pieces() -> list[Piece]:
    foot = [(0, 0), (0.058, 0), (0.059, 0.006), (0.054, 0.012), (0.052, 0.02)]
    lip = [(0.044, 0.132), (0.047, 0.138), (0.046, 0.142), (0.042, 0.141), (0.042, 0.12)]
    handle = [(0.043, 0.12), (0.07, 0.135), (0.1, 0.115), (0.095, 0.07), (0.06, 0.04), (0.05, 0.03)]
    return [
        lathe(pewter(), foot + lip, 32),
        hoop(pewter(), 0.0505, 0.002).at((0, 0.04, 0)),
        hoop(pewter(), 0.0455, 0.002).at((0, 0.11, 0)),
        tube(pewter(), np.pad(rounded(handle), ((0, 0), (0, 1))), 0.006).at(scale=(1, 1, 1.5)),
        lathe(plain("froth", (0.8, 0.68, 0.45), 0.6), [(0.042, 0.128), (0.03, 0.133), (0, 0.135)], 32),
    ]


def plate_pieces() -> list[Piece]:
    under = [(0, 0), (0.08, 0), (0.098, 0.013), (0.13, 0.017), (0.132, 0.02)]
    over = [(0.129, 0.022), (0.125, 0.02), (0.097, 0.017), (0.093, 0.015), (0.084, 0.007), (0.075, 0.004), (0, 0.004)]
    return [lathe(pewter(), under + over, 48)]


def bottle_pieces(name: str, color: Vec3, radius: float, height: float) -> list[Piece]:
    """The glass is dark enough to be drawn opaque, which spares the rays that would pass through it."""
    body = [
        (0, 0),
        (radius, 0),
        (radius, 0.05),
        (radius, 0.5),
        (radius, 0.62),
        (0.015, 0.72),
        (0.013, 0.85),
        (0.012, 0.95),
    ]
    neck = height * 0.95
    glass = plain(name, color, 0.08)
    label = [(radius + 0.0006, 0.2 * height), (radius + 0.0006, 0.42 * height)]
    return [
        lathe(glass, rounded(body) * (1, height), 24),
        hoop(glass, 0.012, 0.004, 16).at((0, neck - 0.004, 0)),
        lathe(plain("cork", (0.5, 0.33, 0.17), 0.9), [(0.009, neck), (0.011, height), (0, height)], 12),
        lathe(plain("label", (0.62, 0.52, 0.34), 0.8), label, 24),
    ]


def jug_pieces() -> list[Piece]:
    glaze = plain("glaze", (0.7, 0.62, 0.48), 0.2)
    outside = [(0, 0), (0.06, 0), (0.06, 0.01), (0.1, 0.09), (0.085, 0.16), (0.04, 0.2), (0.045, 0.24), (0.056, 0.262)]
    body = lathe(glaze, rounded([*outside, (0.046, 0.262), (0.034, 0.2), (0, 0.18)]), 32)
    dipped = smoothstep(0.125, 0.14, body.points[..., 1:2])
    brown = np.array([0.36, 0.13, 0.05])
    handle = rounded([(0.04, 0.225, 0), (0.09, 0.25, 0), (0.14, 0.2, 0), (0.12, 0.14, 0), (0.085, 0.115, 0)])
    return [body.tinted(1 + (brown - 1) * dipped), tube(glaze, handle, 0.009).at(scale=(1, 1, 1.4)).tinted(brown)]


def loaf() -> Scene:
    """Bread and cheese on a board."""
    rng = np.random.default_rng(30)
    bread = lump(plain("crust", (0.75, 0.55, 0.28), 0.7), rng, 4, 0.025, 2.3)
    x, y, z = np.moveaxis(bread.points, -1, 0)
    scored = smoothstep(0.55, 0.95, np.cos(11 * (x + 0.5 * z))) * smoothstep(0.3, 0.6, y)
    baked = (smoothstep(-0.6, 0.5, y) * (1 - scored))[..., None]
    bread = bread.tinted(1 + (np.array([0.55, 0.28, 0.14]) - 1) * baked)
    wheel = rounded([(0, 0), (0.05, 0), (0.068, 0), (0.068, 0.055), (0.05, 0.055), (0, 0.055)])
    return model(
        "loaf",
        [
            box(plain("beech", (0.3, 0.19, 0.1), 0.6), (0.44, 0.02, 0.22), (0, 0.01, 0), 0.006),
            bread.at((-0.07, 0.058, 0), (0, 15, 0), (0.125, 0.052, 0.07)),
            lathe(plain("cheese", (0.8, 0.52, 0.12), 0.45), wheel, 24).at((0.135, 0.02, 0.01)),
        ],
    )


def apples() -> Scene:
    rng = np.random.default_rng(31)
    dish = [(0, 0), (0.06, 0), (0.12, 0.025), (0.15, 0.075), (0.138, 0.075), (0.11, 0.03), (0.05, 0.012), (0, 0.012)]
    pieces = [lathe(plain("blue glaze", (0.06, 0.13, 0.22), 0.18), rounded(dish), 40)]
    outline = [(0, -0.026), (0.018, -0.038), (0.04, -0.01), (0.041, 0.022), (0.02, 0.04), (0, 0.024)]
    apple = lathe(plain("apple", (0.65, 0.5, 0.08), 0.3), rounded(outline), 16)
    apple = apple.tinted(1 + (np.array([0.75, 0.05, 0.2]) - 1) * smoothstep(-0.045, -0.005, apple.points[..., :1]))
    places = [(0.072 * np.cos(a), 0.063, 0.072 * np.sin(a)) for a in np.radians(np.arange(0, 360, 72))]
    pieces += [apple.at(place, rng.uniform(-1, 1, 3) * (30, 180, 30)) for place in [*places, (0, 0.105, 0)]]
    return model("apples", pieces)
