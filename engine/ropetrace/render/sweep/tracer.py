"""A scene's triangles in a plain list, and the passes that find the nearest for each pixel."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu import device as devices
from ropetrace.gpu.commands import TILE, Domain
from ropetrace.gpu.loop_check import LoopCheck
from ropetrace.gpu.passes import Inputs, IVec2, Pass, reads, writes
from ropetrace.gpu.resources import Buffer, Texture
from ropetrace.gpu.store import TABLE_WIDTH, Store
from ropetrace.gpu_scene.materials import has_cutouts
from ropetrace.render.camera import LINEAR, CameraInputs, camera_inputs, lens_kind
from ropetrace.render.sweep import lists as sweep_lists
from ropetrace.scene import Camera, Node, Scene
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.transform import transform_points
from ropetrace.trees.model import anchor_near

LAYERS = ("depth", "distance", "node", "material", "triangle", "heat")
MOST_TRIANGLES = 1 << 24
_BAND_ENTRIES, _BAND_PIXELS = 1 << 21, 1 << 20  # of the rows that are traced together, which bounds the memory


class Window(Inputs):
    """A rectangle of the image, for sweep/nearest_triangle.glsl."""

    corners: Texture = reads("rgba32ui")  # three texels for each triangle, in the order of nodes and then of faces
    found: Buffer = writes("uvec4")
    first_pixel: IVec2
    window: IVec2  # its size
    view: CameraInputs
    loop_check: LoopCheck


class Search(Pass, shader="sweep/sweep.comp"):
    target: Window
    lists: Texture = reads("rgba32ui")
    stretches: int  # in a row
    tiles: int  # where `lists` has the corners of the tiles that any triangle meets; only those are run
    STRETCH: int = sweep_lists.STRETCH


class BruteForce(Pass, shader="sweep/brute_force.comp"):
    target: Window
    triangle_count: int

    def cost(self) -> float:
        return 1 + self.triangle_count / 20


def obstacle(scene: Scene, cameras: Iterable[Camera]) -> str | None:
    """Why a sweep cannot give what the tree gives, if it cannot."""
    if any(lens_kind(camera) != LINEAR for camera in cameras):
        return "a lens that bends lines"
    if any(has_cutouts(material) for node, _ in _drawn(scene) for material in node.materials):
        return "materials with cut-outs"
    if any(isinstance(node.mesh, Capsules) for node, _ in _drawn(scene)):
        return "points and lines"
    if not all(node.camera_visible for node, _ in scene.placed()):
        return "nodes that the camera does not see"
    if triangle_count(scene) > MOST_TRIANGLES:
        return f"more than {MOST_TRIANGLES:,} triangles"
    return None


def triangle_count(scene: Scene) -> int:
    return sum(len(node.mesh.faces) for node, _ in _drawn(scene) if node.mesh)


@dataclass(frozen=True)
class Plan:
    """One view's triangles on the screen, as `sweep_lists.project` gives them."""

    view: CameraInputs
    screen: np.ndarray
    boxes: np.ndarray
    row_lengths: np.ndarray

    @property
    def size(self) -> tuple[int, int]:
        return int(self.view.image_size[0]), int(self.view.image_size[1])


class Sweep:
    """A copy of a scene's triangles as they are now, with every instance written out. Both faces count."""

    def __init__(self, scene: Scene) -> None:
        points, self._faces, self._ids = _flatten(scene)
        # As in a tree's space, float32 serves at any place and scale, and rounds no vertex that stood still.
        columns = np.ascontiguousarray(points.T) if len(points) else np.zeros((3, 1))
        low, high = columns.min(1), columns.max(1)
        self._anchor = anchor_near((low + high) / 2, (high - low).max())
        self._unit = float(2.0 ** np.ceil(np.log2(max(np.abs([low - self._anchor, high - self._anchor]).max(), 1e-30))))
        self._points = np.zeros((len(points), 4), np.float32)
        self._points[:, :3] = (points - self._anchor) / self._unit
        self._device = devices.get()
        self._store = Store(self._device)
        self._list_rows = self._found_bytes = 0  # which only grow

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._device.current():
            self._store.release()

    def plan(self, camera: Camera, size: tuple[int, int]) -> Plan:
        view = camera_inputs(camera, size, self._anchor)
        if view.LENS_KIND != LINEAR:
            raise InputError("a sweep needs a lens that keeps lines straight; use the tree")
        angle, width = view.pixel_size[0], view.pixel_size[1] / self._unit
        eye = (np.array(view.camera_eye) / self._unit).astype(np.float32).astype(float)
        right, up, back = view.camera_axes.T
        (stretch, lean), centre = view.lens_shape, np.multiply(view.lens_centre, size) - 0.5
        rows = np.zeros((3, 4))
        rows[2] = (*-back, 0) if angle else (0, 0, 0, 1)
        rows[:2, :3] = np.array([(right + lean * up) / stretch, -up]) / (angle or width)
        rows[:2] += centre[:, None] * rows[2]
        view = dataclasses.replace(view, camera_eye=eye, pixel_size=(angle, width))
        return Plan(view, *sweep_lists.project(self._points, self._faces, eye, rows, size))

    def trace(self, plan: Plan, names: Iterable[str]) -> dict[str, np.ndarray]:
        layers = _empty_layers(names, plan.size)
        if len(plan.boxes):
            left, right = int(plan.boxes[:, 0].min()) // TILE * TILE, int(plan.boxes[:, 2].max()) + 1
            stretches = -(-right // sweep_lists.STRETCH)
            for top, bottom in _bands(plan.row_lengths, right):
                spans = np.empty((int(plan.row_lengths[top:bottom].sum()) + 1, 4), np.int32)
                count = sweep_lists.cut_rows(plan.screen, self._faces, plan.boxes, top, bottom, spans)
                end = (bottom - top) * stretches + count
                lists = np.empty((_whole_rows(end + -(-(bottom - top) // TILE) * stretches), 4), np.int32)
                sweep_lists.sort_rows(spans[:count], bottom - top, stretches, lists)
                tiles = sweep_lists.list_tiles(lists, bottom - top, stretches, left, end)
                with self._device.current():
                    window = self._window(plan, left, top, right - left, bottom - top)
                    search = Search(target=window, lists=self._upload(lists), stretches=stretches, tiles=end)
                    self._run(search, tiles * TILE**2, layers)
        return layers

    def trace_every_triangle(self, plan: Plan, names: Iterable[str]) -> dict[str, np.ndarray]:
        """Brute force with the same triangle test, to check and measure the sweep against."""
        width, height = plan.size
        layers = _empty_layers(names, (width, height))
        with self._device.current():
            for top, bottom in _bands(np.ones(height, int), width):
                window = self._window(plan, 0, top, width, bottom - top)
                self._run(BruteForce(target=window, triangle_count=len(self._faces)), (width, bottom - top), layers)
        return layers

    @cached_property
    def _corners(self) -> Texture:
        return self._store.table("corners", self._points.take(self._faces.ravel(), axis=0).view(np.uint32))

    def _window(self, plan: Plan, left: int, top: int, width: int, height: int) -> Window:
        self._found_bytes = max(self._found_bytes, 16 << (width * height - 1).bit_length())
        return Window(
            corners=self._corners,
            found=self._store.buffer("found", self._found_bytes),
            first_pixel=(left, top),
            window=(width, height),
            view=plan.view,
            loop_check=self._device.loop_check,
        )

    def _run(self, inputs: Search | BruteForce, over: Domain, layers: dict[str, np.ndarray]) -> None:
        device, (left, top, width, height) = self._device, map(int, (*inputs.target.first_pixel, *inputs.target.window))
        found = np.zeros((height, width, 4), np.int32)  # misses
        device.exchange(inputs.target.found, found, inputs, over)
        if device.loops_were_cut():
            raise InputError(f"{device.name} gave up on a row with tens of thousands of triangles; use --method bvh")
        for layer, array in layers.items():
            array[top : top + height, left : left + width] = self._layer(layer, found)

    def _layer(self, name: str, found: np.ndarray) -> np.ndarray:
        if name in ("depth", "distance"):
            return found[..., int(name == "distance")].view(np.float32) * np.float32(self._unit)
        if name == "heat":
            return found[..., 3:].view(np.uint16)
        return self._ids[name].take(found[..., 2])

    def _upload(self, lists: np.ndarray) -> Texture:
        rows = len(lists) // TABLE_WIDTH
        self._list_rows = max(self._list_rows, rows)
        texture = self._store.texture("lists", (TABLE_WIDTH, self._list_rows), "rgba32ui")
        self._device.write(texture, lists, (0, 0, TABLE_WIDTH, rows))
        return texture


def _drawn(scene: Scene) -> list[tuple[Node, np.ndarray]]:
    return sorted((pair for pair in scene.placed() if pair[0].mesh is not None), key=lambda pair: pair[0].id)


def _flatten(scene: Scene) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Vertices in the world, faces, and the ids of a miss and then of each face."""
    points, faces, first = [np.zeros((0, 3))], [np.zeros((0, 3), np.int32)], 0
    ids: dict[str, list[np.ndarray]] = {"node": [], "material": [], "triangle": []}
    for node, matrix in _drawn(scene):
        assert node.mesh is not None
        vertices, corners, slots = node.mesh.vertices, node.mesh.faces, node.mesh.slots
        used = np.zeros(len(vertices), bool)
        used[corners] = True
        if not used.all():  # a stray vertex must not draw precision away from the rest
            vertices, corners = vertices[used], (used.cumsum() - 1)[corners]
        points.append(transform_points(matrix, vertices))
        faces.append(first + (corners[:, ::-1] if np.linalg.det(matrix) < 0 else corners))  # a mirror keeps the front
        first += len(vertices)
        materials = np.array([scene.material_id(material) for material in node.materials])
        ids["node"].append(np.full(len(corners), node.id))
        ids["material"].append(materials.take(np.zeros(len(corners), int) if slots is None else slots, mode="clip"))
        ids["triangle"].append(np.arange(len(corners)))
    tables = {name: np.concatenate([[-1], *parts], dtype=np.int32) for name, parts in ids.items()}
    return np.concatenate(points), np.ascontiguousarray(np.concatenate(faces, dtype=np.int32)), tables


def _empty_layers(names: Iterable[str], size: tuple[int, int]) -> dict[str, np.ndarray]:
    misses: dict[str, Any] = {"depth": np.float32(0), "distance": np.float32(0), "heat": np.zeros(2, np.int32)}
    values = {name: misses.get(name, np.int32(-1)) for name in names}
    return {name: np.full((size[1], size[0], *value.shape), value) for name, value in values.items()}


def _bands(row_lengths: np.ndarray, width: int) -> Iterator[tuple[int, int]]:
    used, totals = np.flatnonzero(row_lengths), row_lengths.cumsum()
    top, end = int(used[0]), int(used[-1]) + 1
    while top < end:
        fitting = int(np.searchsorted(totals, totals[top] + _BAND_ENTRIES, "right"))
        bottom = min(fitting, top + _BAND_PIXELS // width, end)
        yield top, bottom
        top = bottom


def _whole_rows(texels: int) -> int:
    return max(-(-texels // TABLE_WIDTH), 1) * TABLE_WIDTH
