"""The radio. It stands on y = 0 and faces +z. Its needle and knobs turn about their own z axes."""

import numpy as np

from assets.pieces import Piece, model, placed, welded
from assets.radio.finishes import scale, speaker_cloth, walnut
from assets.shapes import box, circle, filled, lathe, moulding, rounded, rounded_rectangle
from assets.surfaces import brass, plain
from ropetrace.scene import Material, Scene
from ropetrace.scene.transform import compose, euler_rotation

_WIDTH, _HEIGHT, _PLINTH, _FRONT = 0.47, 0.27, 0.024, 0.095
_SCALE, _SCALE_RADIUS = (0.113, 0.186, _FRONT), 0.066
_FORWARDS = (90, 0, 0)  # turns what was made on a lathe to face the front
_DARK = (0.3, 0.24, 0.24)


def radio() -> Scene:
    scene = model("cabinet", [*_case(), *placed(_speaker(), (-0.092, 0.158, _FRONT)), *placed(_bezel(), _SCALE)])
    x, y, z = _SCALE
    parts = (
        ("glass", _glass(), _SCALE, 0),
        ("needle", _needle(), (x, y, z + 0.004), -38),
        ("dial", _knob(0.021), (x, 0.07, z), -50),
        ("volume", _knob(0.014), (x - 0.06, 0.066, z), 30),
        ("tone", _knob(0.014), (x + 0.06, 0.066, z), -15),
    )
    for name, pieces, position, turn in parts:
        scene.add(welded(name, pieces), transform=compose(position, euler_rotation((0, 0, turn))))
    return scene


def _case() -> list[Piece]:
    outline = rounded_rectangle(_WIDTH, _HEIGHT, 0.078, 0.02, 20)
    lip = rounded([(0, 0.08), (0, 0.094), (0, 0.108), (-0.015, 0.108), (-0.017, _FRONT)], 3)
    shell = moulding(walnut(), outline, [(-0.004, -0.11), (0, -0.106), *lip])
    body = [
        Piece(shell.points, shell.normals, shell.uv[..., ::-1] * 1.6, shell.colors * 0.62, shell.material),
        filled(walnut(), outline * 0.97, _FRONT).textured(1.9, 0.3),
        filled(plain("hardboard", (0.12, 0.07, 0.04), 0.8), outline * 0.98, 0.107).at(rotation=(0, 180, 0)),
        moulding(brass(), outline, circle(8) * 0.0016 + (-0.0185, _FRONT + 0.001)),
    ]
    for z in (0.062, 0.07, -0.07):  # inlaid lines
        body.append(
            moulding(
                brass(), outline, [(-0.001, z - 0.0015), (0.0004, z - 0.001), (0.0004, z + 0.001), (-0.001, z + 0.0015)]
            )
        )
    plinth = box(walnut(), (_WIDTH + 0.012, 0.018, 0.234), (0, _PLINTH - 0.007, 0), 0.005).textured(2).tinted(_DARK)
    foot = lathe(brass(), rounded([(0.012, 0), (0.02, 0.002), (0.02, 0.009)]), 24)
    feet = [foot.at((x, 0, z)) for x in (-0.2, 0.2) for z in (-0.085, 0.088)]
    return [*placed(body, (0, _PLINTH + _HEIGHT / 2, 0)), plinth, *feet]


def _speaker() -> list[Piece]:
    opening = rounded_rectangle(0.196, 0.182, 0.04, 0.012)
    frame = rounded([(0.011, 0), (0.01, 0.011), (0.001, 0.011), (-0.001, 0)], 3)
    pieces = [
        filled(speaker_cloth(), opening, 0.001).textured(15),
        moulding(walnut(), opening, frame).textured(2).tinted(_DARK),
    ]
    for y in (-0.052, -0.034, -0.016):
        pieces.append(box(brass(), (0.224, 0.0065, 0.008), (0, y, 0.0115), 0.0026))
    medal = [(0.019, 0), (0.019, 0.018), (0.016, 0.02), (0.014, 0.018)]
    pieces.append(lathe(brass(), rounded(medal), 48).at((0, -0.034, 0), _FORWARDS))
    enamel = lathe(
        plain("enamel", (0.35, 0.015, 0.01), 0.1), rounded([(0.0145, 0.018), (0.008, 0.021), (0, 0.021)]), 48
    )
    return [*pieces, enamel.at((0, -0.034, 0), _FORWARDS)]


def _bezel() -> list[Piece]:
    ring = rounded(
        [(0.013, 0), (0.013, 0.005), (0.009, 0.006), (0.008, 0.014), (0.001, 0.014), (-0.001, 0.009), (-0.001, 0)]
    )
    card = filled(scale(), circle(24) * (_SCALE_RADIUS + 0.002), 0.001).textured(0.5 / _SCALE_RADIUS, 0.5)
    return [card, moulding(brass(), circle(96) * _SCALE_RADIUS, ring)]


def _glass() -> list[Piece]:
    t = np.linspace(1, 0, 10)
    dome = np.column_stack([_SCALE_RADIUS * t, 0.01 + 0.011 * (1 - t**2)])
    return [lathe(Material((1, 1, 1), 0, 0, name="dial glass", transmission=1), dome, 64).at(rotation=_FORWARDS)]


def _needle() -> list[Piece]:
    pointer = [(0, -0.02), (0.003, -0.017), (0.0016, -0.008), (0.002, 0.01), (0.0006, 0.058), (0, 0.059)]
    hub = rounded([(0.0075, -0.003), (0.0075, 0.003), (0, 0.005)])
    return [
        lathe(plain("red lacquer", (0.4, 0.01, 0.005), 0.3), pointer, 8).at(scale=(1, 1, 0.4)),
        lathe(brass(), hub, 24).at(rotation=_FORWARDS),
    ]


def _knob(radius: float) -> list[Piece]:
    bakelite = plain("bakelite", (0.035, 0.014, 0.008), 0.18)
    flutes = 1 + 0.04 * np.cos(np.linspace(0, 2 * np.pi, 109) * 18)
    pieces = [
        lathe(brass(), rounded([(1.3, 0), (1.3, 0.12), (1.1, 0.16), (0.8, 0.18)]), 48),
        lathe(bakelite, rounded([(1, 0.1), (0.97, 0.7), (0.93, 1.1), (0.7, 1.12)]), 108, flutes),
        lathe(brass(), rounded([(0.76, 1.05), (0.74, 1.2), (0.4, 1.25), (0, 1.26)]), 48),
        box(bakelite, (0.08, 0.1, 0.45), (0, 1.21, -0.42), 0.02),
    ]
    return placed(pieces, rotation=_FORWARDS, scale=radius)
