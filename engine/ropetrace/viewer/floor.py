"""The floor: where it is, dropping things onto it, and finding room on it."""

import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.scene import Node, Scene, primitives
from ropetrace.scene.posing import Pose, Poser
from ropetrace.scene.transform import compose, transform_points
from ropetrace.viewer import edits, extents
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.editor import Editor

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture

_FLAT = 0.1  # a slab is thinner than this share of its other sides
_GAP = 2e-4  # of a thing's size: too small to see, but its underside and the floor do not coincide
_COLUMNS, _MOST_FACES = 32, 24  # rays along each side of a footprint, and the faces that each may pass
_TOO_LARGE, _TOO_SMALL = 6, 8  # times the usual size


@dataclass(frozen=True)
class Plan:
    """A scene as a floor and the things that stand on it. Backdrops, lamps and the room around the eye are neither."""

    level: float
    floor: np.ndarray | None  # its box, if it is drawn
    things: list[Node]
    boxes: np.ndarray  # [n, 2, 3], of the things

    @classmethod
    def of(cls, scene: Scene, pose: Pose, eye: np.ndarray, without: Collection[Node] = ()) -> "Plan":
        placed = [pair for pair in scene.placed(pose) if pair[0] not in without and not edits.is_area_light(pair[0])]
        nodes, boxes = extents.boxes(placed)
        if not nodes:
            return cls(0.0, None, [], boxes)
        low, high = boxes[:, 0], boxes[:, 1]
        sides, shapes = high - low, np.array([shape_of(node) for node in nodes])
        backdrop = np.array([edits.is_backdrop(node) for node in nodes])
        flat = sides[:, 1] <= _FLAT * sides[:, ::2].min(1)
        floors = (backdrop & flat) | (shapes == "sweep")
        lowest = low[:, 1] <= low[~backdrop, 1].min(initial=np.inf) + sides[:, 1] + 1e-3 * sides.max(1)
        for index in np.flatnonzero(flat & lowest & ~backdrop)[:100]:
            floors[index] = shapes[index] == "plane" or _bears_weight(index, nodes, boxes, eye)
        rooms = ((low < eye) & (eye < high)).all(1)
        standing = ~(floors | backdrop | rooms)
        floor = None
        if floors.any():
            widest = np.where(floors, sides[:, 0] * sides[:, 2], -1).argmax()
            floor, level = boxes[widest], (high if flat[widest] else low)[widest, 1]
        else:
            level = next((low[some, 1].min() for some in (standing, ~backdrop) if some.any()), 0.0)
        return cls(float(level), floor, [nodes[i] for i in np.flatnonzero(standing)], boxes[standing])

    @property
    def has_floor(self) -> bool:
        return self.floor is not None

    def surrounds(self, point: np.ndarray) -> bool:
        return bool(self.things) and bool(((self.boxes.min((0, 1)) < point) & (point < self.boxes.max((0, 1)))).all())

    def fitting_scale(self, box: np.ndarray) -> float | None:
        """What makes a box as large as the things usually are, if it is far from that."""
        wholes: dict[Node, list[int]] = {}
        for index, node in enumerate(self.things):
            wholes.setdefault(edits.model_of(node), []).append(index)
        sides = [np.ptp(self.boxes[rows].reshape(-1, 3), axis=0) for rows in wholes.values()]
        sizes = list(map(_bulk, [side for side in sides if side.min() > _FLAT * np.median(side)] or sides))  # no walls
        own, usual = _bulk(np.ptp(box, axis=0)), statistics.median(sizes or [0])
        if not (own and usual):
            return None
        far_off = own > max(_TOO_LARGE * usual, 2 * max(sizes)) or own < min(usual / _TOO_SMALL, min(sizes) / 2)
        return float(f"{usual / own:.2g}") if far_off else None

    def room_for(self, box: np.ndarray, rig: Rig, pointer: tuple[float, float] | None) -> np.ndarray:
        """The move that stands a box on the floor, clear of all things: near the pointer, or else beside them."""
        sides = box[1] - box[0]
        size = float(sides.max()) or rig.distance / 10
        wanted, reach = self._wanted(rig, pointer), sides[::2] / 2 + 0.08 * size
        low, high = self.boxes[:, 0], self.boxes[:, 1]
        in_the_way = (low[:, 1] < self.level + sides[1] + 0.01 * size) & (high[:, 1] > self.level - 0.01 * size)
        low, high = low[in_the_way, ::2] - reach, high[in_the_way, ::2] + reach

        # Things that stand in a row across the view hide nothing of each other.
        right = rig.axes[::2, 0]
        turns = np.arange(16) * np.pi / 8
        angles = turns + np.pi / 2 * np.round(np.arctan2(right[1], right[0]) / (np.pi / 2))
        lengths = size * (1.04 ** np.arange(400) - 1)
        places = wanted + (lengths[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])).reshape(-1, 2)
        costs = lengths[:, None] * (1.1 - 0.1 * np.cos(turns) + 3 * np.abs(np.sin(turns)))
        edges = np.array([[-np.inf] * 2, [np.inf] * 2]) if self.floor is None else self.floor[:, ::2]
        off_the_floor = ((places - sides[::2] / 2 < edges[0]) | (places + sides[::2] / 2 > edges[1])).any(1)
        ranked = places[np.lexsort((costs.ravel(), off_the_floor))]
        x, z = next((place for place in ranked if not ((low < place) & (place < high)).all(1).any()), ranked[-1])
        middle = box.mean(0)
        return np.array([x - middle[0], self.level + _GAP * size * self.has_floor - box[0, 1], z - middle[2]])

    def _wanted(self, rig: Rig, pointer: tuple[float, float] | None) -> np.ndarray:
        eye, direction = rig.ray(pointer or (0, 0))
        if pointer and direction[1] < 0 < (distance := (self.level - eye[1]) / direction[1]) < 3 * rig.distance:
            return (eye + distance * direction)[::2]
        if self.surrounds(eye):
            return (eye + 0.6 * rig.distance * direction)[::2]
        return (self.boxes.min((0, 1)) + self.boxes.max((0, 1)))[::2] / 2 if self.things else rig.target[::2]


def drop_selection(editor: Editor) -> None:
    """Each selected model falls until it touches what is below it, or rises out of what it has sunk into."""
    document, groups = editor.document, dict[Node, list[Node]]()
    for node in edits.topmost([edits.holder_of(node) or node for node in editor.selection]):
        groups.setdefault(edits.model_of(node), []).append(node)

    def work(picture: "Picture") -> None:
        if editor.document is not document:
            return
        timeline = editor.timeline
        picture.link.upload()
        with editor.history.whole_step():
            for nodes in sorted(groups.values(), key=lambda nodes: extents.bounds(nodes, timeline.pose)[0, 1]):
                fall = _fall(editor, picture, nodes)
                for node in nodes:
                    world = compose((0, -fall, 0)) @ timeline.world_of(node)
                    timeline.move("Drop to the floor", node, edits.local_transform(node.parent, world, timeline.pose))

    editor.gpu_work.append(work)


def exact_bounds(editor: Editor, nodes: Sequence[Node]) -> np.ndarray:
    points = _points(editor, nodes)
    return np.array([points.min(0), points.max(0)])


def _points(editor: Editor, nodes: Sequence[Node]) -> np.ndarray:
    """The vertices at and under `nodes` as the view shows them; for points and lines, their undersides."""
    settings = editor.scene.settings.override(**editor.timeline.overrides())
    pose, own = Poser(editor.scene).pose(settings.at, settings.clip, settings.fps), _all_under(nodes)
    found = []
    for node, matrix in editor.scene.placed(pose):
        if node in own and (mesh := pose.meshes.get(node, node.mesh)) is not None and mesh.element_count():
            found.append(points := transform_points(matrix, mesh.drawn_vertices()))
            points[:, 1] -= np.linalg.norm(matrix[1, :3]) * mesh.padding()
    return np.concatenate(found) if found else extents.bounds(nodes, pose)


def _fall(editor: Editor, picture: "Picture", nodes: list[Node]) -> float:
    own, points = _all_under(nodes), _points(editor, nodes)
    low, high = points.min(0), points.max(0)
    size = float((high - low).max()) or editor.rig.distance / 10
    own_ids = [node.id for node in own]
    other_ids = [node.id for node in editor.scene.nodes if node not in own and not edits.is_area_light(node)]

    def heights(origins: np.ndarray, way: int, ids: list[int]) -> np.ndarray:
        """Where vertical rays first meet one of these nodes, or NaN."""
        origins, found, going = origins.copy(), np.full(len(origins), np.nan), np.arange(len(origins))
        for _ in range(_MOST_FACES):
            if not len(going):
                break
            hits = picture.link.renderer.cast(origins[going], (0, way, 0), at=editor.timeline.at)
            met, passes = np.isin(hits.node, ids), hits.hit & ~np.isin(hits.node, ids)
            found[going[met]] = origins[going[met], 1] + way * hits.t[met]
            origins[going[passes], 1] += way * (hits.t[passes] + 0.1 * _GAP * size)
            going = going[passes]
        return found

    # The underside is the lowest vertex in each column, and between the vertices what rays from below meet.
    points = points[points[:, 1].argsort()]
    cells = ((points - low) / np.maximum(high - low, 1e-30) * (_COLUMNS - 1e-6)).astype(int) @ (1, 0, _COLUMNS)
    shares = (np.indices((_COLUMNS, 1, _COLUMNS)).reshape(3, -1).T + 0.5) / _COLUMNS
    between = low + shares * (high - low) * (1, 0, 1) - (0, 0.01 * size, 0)
    between[:, 1] = heights(between, 1, own_ids)
    underside = np.vstack([points[np.unique(cells, return_index=True)[1]], between[np.isfinite(between[:, 1])]])

    starts = underside.copy()
    starts[:, 1] = np.maximum(starts[:, 1], (low[1] + high[1]) / 2) + _GAP * size
    gaps = underside[:, 1] - heights(starts, -1, other_ids)
    if np.isfinite(gaps).any():
        return float(np.nanmin(gaps)) - _GAP * size
    plan = Plan.of(editor.scene, editor.timeline.pose, editor.rig.camera.eye, own)
    return float(low[1]) - plan.level - _GAP * size * plan.has_floor


def _bears_weight(slab: int, nodes: list[Node], boxes: np.ndarray, eye: np.ndarray) -> bool:
    """Whether a slab has another model on it, or parts of its own and the eye above it. A sofa's feet have neither."""
    (low, high), middles = boxes[slab], boxes.mean(1)
    above = ((low < middles) & (middles < high))[:, ::2].all(1) & (middles[:, 1] > high[1])
    on_it = np.flatnonzero(above & (np.abs(boxes[:, 0, 1] - high[1]) < 0.1 * (boxes[:, 1, 1] - high[1])))
    underfoot, own = ((low < eye) & (eye < high))[::2].all(), edits.model_of(nodes[slab])
    return any(underfoot or edits.model_of(nodes[index]) is not own for index in on_it)


def _bulk(sides: np.ndarray) -> float:
    """A length for a box, by which a long sofa is no larger than a chair of its height."""
    return float(max(np.median(sides), sides.max() / 3))


def _all_under(nodes: Sequence[Node]) -> set[Node]:
    return {member for node in nodes for member in node.walk()}


def shape_of(node: Node) -> str:
    return str(((node.mesh and primitives.recipe(node.mesh)) or {}).get("kind"))
