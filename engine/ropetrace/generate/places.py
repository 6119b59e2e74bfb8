"""Where objects fall: the floor of a room, a table, or a bin on a table. The origin is on what they land on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ropetrace.generate import finishes
from ropetrace.generate.bodies import Body
from ropetrace.generate.config import Config, one_of
from ropetrace.scene import Material, Mesh, Node, Scene, primitives
from ropetrace.scene.transform import compose

_TABLE_TOP_RADII = (0.04, 0.2)  # objects outside this range get furniture and a room to match
_ROOM_HEIGHT, _CABINET_DEPTH = 2.4, 0.4

Boxes = tuple[np.ndarray, ...]  # each [min, max]


@dataclass(frozen=True, eq=False)
class Place:
    kind: str
    area: tuple[float, float]  # along x and z, about the origin: where the objects fall
    floor: float = 0.0  # its height
    scale: float = 1.0  # of the furniture, against that of a home
    table: Boxes = ()  # its top, and then its legs
    bin: Boxes = ()

    def solids(self) -> Boxes:
        return self.table + self.bin


def draw_place(bodies: Sequence[Body], config: Config, rng: Generator) -> Place:
    """One that suits the number and the size of the bodies."""
    kind, radii = one_of(rng, config.places), np.array([body.radius for body in bodies])
    scale = 1.0 if _TABLE_TOP_RADII[0] <= radii.mean() <= _TABLE_TOP_RADII[1] else float(radii.mean() / 0.1)
    sides = np.sort([np.ptp(body.corners, axis=0) for body in bodies])
    ground = rng.uniform(*config.spread) * (sides[:, 1] * sides[:, 2]).sum()
    area = np.maximum(np.sqrt(ground * rng.uniform(1, 1.5) ** np.array([1, -1])), 2.1 * radii.max())
    if kind == "room":
        return Place(kind, (area[0], area[1]), scale=scale)
    thickness = scale * rng.uniform(0.008, 0.016) if kind == "bin" else 0.0
    depth = max(scale * rng.uniform(0.07, 0.14), 0.6 * sides.prod(1).sum() / area.prod())
    top = np.maximum(1.3 * area + 4 * radii.mean(), scale * rng.uniform((1.1, 0.75), (1.8, 1.1)))
    floor = -thickness - scale * rng.uniform(0.7, 0.9)
    table = _table(top / 2, -thickness, floor, scale * rng.uniform(0.03, 0.05))
    return Place(kind, (area[0], area[1]), floor, scale, table, _bin(area / 2, depth, thickness) if thickness else ())


def add_backdrop(
    scene: Scene, place: Place, config: Config, rng: Generator, reach: float = 1.5, walls: bool = True
) -> Node:
    """The floor, the furniture and the walls, which leave room for cameras within `reach` of the origin.

    The room has no ceiling, so that the environment lights it.
    """
    top, scale, floor = scene.add(name=place.kind), place.scale, place.floor
    top.backdrop = True

    def add(boxes: Boxes, material: Material, name: str) -> None:
        if boxes:
            scene.add(_slabs(boxes), material, name=name, parent=top)

    furniture = max((float(np.abs(box[:, ::2]).max()) for box in place.solids()), default=0)
    x, z = max(reach, furniture, max(place.area)) + scale * (_CABINET_DEPTH + rng.uniform(0.1, 0.5, 2))
    wall = 0.1 * scale
    ground = np.array([(-x - wall, floor - wall, -z - wall), (x + wall, floor, z + wall)])
    add((ground,), finishes.surface(rng, config, finishes.FLOORS, scale), "floor")
    if place.table:
        add(place.table[:1], finishes.surface(rng, config, finishes.TOPS, scale), "table")
        add(place.table[1:], finishes.plastic_or_metal(rng), "legs")
    if place.bin:
        moulded = rng.random() < 0.7
        add(place.bin, finishes.plastic(rng) if moulded else finishes.surface(rng, config, finishes.BINS, scale), "bin")
    if walls:
        sides = _bin(np.array([x, z]), scale * _ROOM_HEIGHT, wall)[1:]
        add(
            tuple(box + np.array([0, floor, 0]) for box in sides),
            finishes.surface(rng, config, finishes.WALLS, scale),
            "walls",
        )
        veneer = finishes.surface(rng, config, finishes.CABINETS, scale)
        for side in range(4):
            width, height, along = scale * rng.uniform(0.4, 1.2), scale * rng.uniform(0.4, 1.8), rng.uniform(-0.4, 0.4)
            box = np.array([(-width / 2, floor, -scale * _CABINET_DEPTH), (width / 2, floor + height, 0)])
            length, away = (x, z) if side % 2 == 0 else (z, x)
            pose = compose(rotation=(0, 90 * side, 0)) @ compose((along * length, 0, away - 0.01 * scale))
            scene.add(_slabs(_shelves(box, 0.02 * scale, int(rng.integers(2, 5)))), veneer, pose, "cabinet", top)
    return top


def _table(half: np.ndarray, height: float, floor: float, thickness: float) -> Boxes:
    top = np.array([(-half[0], height - thickness, -half[1]), (half[0], height, half[1])])
    leg = np.array([(-0.7 * thickness, floor, -0.7 * thickness), (0.7 * thickness, top[0, 1], 0.7 * thickness)])
    x, z = half - 2 * thickness
    return top, *(leg + np.array([across, 0, along]) for across in (-x, x) for along in (-z, z))


def _shelves(box: np.ndarray, thickness: float, count: int) -> Boxes:
    """The sides and the boards of an open cabinet."""
    (left, bottom, back), (right, top, front) = box
    sides = [((x, bottom, back), (x + thickness, top, front)) for x in (left - thickness, right)]
    boards = [((left, y - thickness, back), (right, y, front)) for y in np.linspace(bottom + 3 * thickness, top, count)]
    return tuple(np.array(sides + boards))


def _bin(half: np.ndarray, depth: float, thickness: float) -> Boxes:
    """Its bottom, and its four walls."""
    (x, z), (outer_x, outer_z) = half, half + thickness
    corners = (
        ((-outer_x, -thickness, -outer_z), (outer_x, 0, outer_z)),
        ((-outer_x, 0, -outer_z), (outer_x, depth, -z)),
        ((-outer_x, 0, z), (outer_x, depth, outer_z)),
        ((-outer_x, 0, -z), (-x, depth, z)),
        ((x, 0, -z), (outer_x, depth, z)),
    )
    return tuple(np.array(corners))


def _slabs(boxes: Boxes) -> Mesh:
    """Boxes as one mesh, with texture coordinates in metres."""
    cube = primitives.box()
    assert cube.normals is not None
    vertices = np.vstack([box.mean(0) + cube.vertices * np.ptp(box, axis=0) for box in boxes])
    normals, (x, y, z) = np.tile(cube.normals, (len(boxes), 1)), vertices.T
    uv = np.column_stack([np.where(normals[:, 0] != 0, z, x), np.where(normals[:, 1] != 0, z, -y)])
    faces = np.vstack([cube.faces + len(cube.vertices) * number for number in range(len(boxes))])
    return Mesh(vertices, faces, normals, uv)
