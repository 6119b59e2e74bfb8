"""The freighter: 34 long, with its bow towards -z."""

import numpy as np

from assets.patterns import color_map, coordinates, ramp
from assets.pieces import Piece, add_instance, model, placed, unit, welded
from assets.shapes import box, circle, filled, hoop, lathe, panel, rounded, tube
from assets.spaceship.greebles import greebles
from assets.spaceship.plating import axes_of, dark_metal, hull_metal, on_quad, plated, sections
from assets.surfaces import glowing
from ropetrace.scene import Material, Node, Scene
from ropetrace.scene.transform import compose

_BOW = sections(
    (-19, 1, 0.35, -0.4),
    (-15.5, 2.3, 1.1, -0.15),
    (-14, 2.7, 1.35, -0.1),
    (-10, 3.4, 1.8, 0),
    (-6, 3.4, 1.8, 0),
    (-5, 2.4, 1.3, 0),
)
_WAIST = sections((-5.2, 2.1, 1.25, 0), (3.2, 2.1, 1.25, 0))
_STERN = sections((2.6, 2.3, 1.4, 0), (4, 3.5, 2.1, 0), (9.5, 3.7, 2.2, 0), (10.8, 3.7, 2.2, 0), (13, 3.2, 1.8, 0))
_TOWER = sections((3.8, 0.9, 0.2, 2.1), (6, 1.3, 1, 2.7), (9, 1.3, 1, 2.7), (11.5, 0.9, 0.2, 2.2))
_BRIDGE = sections((5.2, 1.5, 0.25, 4), (6, 2.3, 0.55, 4.1), (8.2, 2.3, 0.55, 4.1), (9, 1.7, 0.3, 4.1))
_NACELLE = sections((0.5, 0.7, 0.7, 0), (2.5, 1.3, 1.3, 0), (4, 1.4, 1.4, 0), (10.5, 1.45, 1.45, 0), (12, 1.3, 1.3, 0))
_NACELLE_PLACE = (8, -0.9, 0)
_FLANK, _SHOULDER, _TOP, _KEEL = 0, 1, 2, 6  # sides of a section; the first two are to starboard
_AFT = (90, 0, 0)  # turns what was made on a lathe to face astern


def ship() -> Scene:
    rng = np.random.default_rng(210)
    wing = sections((3, 3.6, 0.5, 0), (7.2, 2.3, 0.3, 0))[..., ::-1] * (1, 1, -1)
    wing += np.array([(0, 0.1, 7.4), (0, -0.9, 7.6)])[:, None]
    fin = sections((1.2, 2, 0.16, 0), (3, 1.3, 0.12, 0), (4, 0.9, 0.08, 0))[..., [1, 2, 0]]
    fin += np.array([(0, 0, 9), (0.4, 0, 10.6), (0.62, 0, 11.5)])[:, None]
    nacelle = [*plated(rng, _NACELLE, (1,)), *plated(rng, fin, (1,))]
    side = [*plated(rng, wing), *placed(nacelle, _NACELLE_PLACE), *_cargo()]
    hull = [
        *plated(rng, _BOW, (1,)),
        *plated(rng, _WAIST, size=3),
        *plated(rng, _STERN, (2,)),
        *plated(rng, _TOWER),
        *plated(rng, _BRIDGE),
        *_aerials(),
        *side,
        *placed(side, scale=(-1, 1, 1)),
    ]
    scene = model("hull", hull)
    scene.add(welded("windows", _windows(rng)))
    engine = welded("engine", _engine())
    x, y, _ = _NACELLE_PLACE
    for position, size in (((-x, y, 12), 1.15), ((-1.5, 0, 13), 1.3), ((1.5, 0, 13), 1.3), ((x, y, 12), 1.15)):
        add_instance(scene, engine, position, scale=size)
    kinds = greebles()
    for quad in _machinery_decks(wing):
        _scatter(rng, scene, kinds, quad)
    return scene


def _face(rings: np.ndarray, bay: int, side: int) -> np.ndarray:
    return rings[bay : bay + 2, side : side + 2]


def _machinery_decks(wing: np.ndarray) -> list[np.ndarray]:
    middle = [(_WAIST, 0, _TOP), (_BOW, 2, _TOP), (_BOW, 3, _TOP), (_STERN, 3, _TOP), (_BRIDGE, 1, _TOP)]
    middle += [(_WAIST, 0, _KEEL), (_BOW, 3, _KEEL), (_STERN, 1, _KEEL)]
    paired = [
        (_STERN, 1, _SHOULDER),
        (_STERN, 1, _FLANK),
        (_NACELLE + np.array(_NACELLE_PLACE), 2, _TOP),
        (wing, 0, _TOP),
    ]
    starboard = [_face(*face) for face in paired]
    return [*(_face(*face) for face in middle), *starboard, *(quad[:, ::-1] * (-1, 1, 1) for quad in starboard)]


def _scatter(rng: np.random.Generator, scene: Scene, kinds: list[Node], quad: np.ndarray) -> None:
    across, along, normal = axes_of(quad)
    frame = np.column_stack([np.cross(normal, unit(along)), normal, unit(along)])
    wide, long = round(np.linalg.norm(across) / 0.75), round(np.linalg.norm(along) / 0.85)
    for i, j in np.ndindex(wide, long):
        if rng.random() < 0.85:
            place = on_quad(quad, (i + 0.5) / wide, (j + 0.5) / long) + 0.04 * normal
            kind = kinds[rng.choice(len(kinds), p=(0.27, 0.1, 0.25, 0.1, 0.28))]
            add_instance(scene, kind, place).transform = compose(place, frame, rng.uniform(0.65, 1.05))


def _cargo() -> list[Piece]:
    """The tanks along one side of the waist."""
    capsule = rounded([(0, -1.25), (0.8, -1.2), (0.8, -0.6), (0.8, 0.6), (0.8, 1.2), (0, 1.25)])
    tank = [
        lathe(hull_metal(), capsule, 24).textured(0.25),
        *(hoop(dark_metal(), 0.8, 0.07, 24).at((0, y, 0)) for y in (-0.55, 0.55)),
    ]
    pieces = [piece for z in (-3.9, -2.1, -0.3, 1.5) for piece in placed(tank, (2.85, -0.1, z))]
    return pieces + [tube(dark_metal(), [(2.85, y, -5.6), (2.85, y, 3.9)], 0.12) for y in (-1.2, 1.05)]


def _aerials() -> list[Piece]:
    dish = rounded([(0, 0), (0.5, 0.05), (1, 0.35), (0.5, 0.11), (0.05, 0.06), (0.03, 0.7), (0, 0.7)], 1)
    masts = [((0.9, 4.6, 8), 2.6), ((0.5, 4.6, 8.3), 1.6), ((0, 1.7, -7), 1)]
    pieces = [
        lathe(dark_metal(), [(0.12, 0), (0.06, 0.4), (0.03, height), (0, height)], 8).at(at) for at, height in masts
    ]
    pieces.append(lathe(hull_metal(), dish, 24).textured(0.25).at((0, 2.6, -7), (20, 0, -40)))
    pieces += [
        tube(dark_metal(), [(x, -0.4, -18), (x, -0.4, tip)], (0.1, 0.02)) for x, tip in ((0.5, -22), (-0.5, -21))
    ]
    return pieces


def _windows(rng: np.random.Generator) -> list[Piece]:
    """Rows of lit panes in dark bands, on both sides."""
    lit, pieces = glowing("window", (3.5, 2, 0.55)), []
    rows = [(_face(_BOW, bay, _FLANK), [0.3, 0.72]) for bay in (2, 3)]
    rows += [(_face(rings, bay, _SHOULDER), [0.4]) for rings, bay in ((_BOW, 2), (_BOW, 3), (_TOWER, 1))]
    rows += [(_face(rings, 1, _FLANK), [0.5]) for rings in (_BRIDGE, _TOWER)]
    rows.append((_face(_NACELLE, 2, _FLANK) + _NACELLE_PLACE, [0.5]))
    for quad, levels in rows:
        _, along, normal = axes_of(quad)
        frame = np.column_stack([unit(along), np.cross(normal, unit(along)), normal])
        length = float(np.linalg.norm(along)) - 0.3
        for level in levels:
            band = [box(dark_metal(), (length, 0.3, 0.24), bevel=0.03)]
            starts = np.arange(0.1 - length / 2, length / 2 - 0.3, 0.36)
            band += [panel(lit, (x, -0.07), (x + 0.24, 0.07)).at((0, 0, 0.125)) for x in starts if rng.random() < 0.85]
            pieces += [piece.transformed(compose(on_quad(quad, level, 0.5), frame)) for piece in band]
    return pieces + placed(pieces, scale=(-1, 1, 1))


def _engine() -> list[Piece]:
    """A nozzle of radius 1 that opens towards +z."""
    u, v = coordinates(256)
    reach = 2 * np.hypot(u - 0.5, v - 0.5)
    plasma = ramp(reach, (1, 1, 1), (0.4, 0.75, 1), (0.06, 0.28, 0.8), (0.01, 0.07, 0.4), (0.005, 0.03, 0.2))
    plasma *= 0.8 + 0.2 * np.cos(30 * reach)[..., None]
    hot = Material(
        (0, 0, 0), specular=0, emission=(4, 4, 4), name="plasma", emission_texture=color_map("plasma", plasma)
    )
    bell = [(0.9, 0), (0.9, 0.3), (0.7, 0.4), (0.85, 0.9), (1, 1.6), (1, 1.7), (0.95, 1.7), (0.84, 1.2)]
    pieces = [
        lathe(dark_metal(), bell, 40),
        *(hoop(dark_metal(), r, 0.04, 40).at((0, y, 0)) for r, y in ((0.86, 0.9), (0.96, 1.35))),
    ]
    ram = tube(hull_metal(), [(0.92, 0.1, 0), (0.99, 1.3, 0)], 0.05, 6)
    pieces += [ram.at(rotation=(0, turn, 0)) for turn in range(0, 360, 30)]
    return [*placed(pieces, rotation=_AFT), filled(hot, circle(16) * 0.88, 1.3).textured(0.5 / 0.88, 0.5)]
