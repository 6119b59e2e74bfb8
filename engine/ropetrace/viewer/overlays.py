"""Transparent images that lie over the view: the grid, the selection's outline and the tree's boxes."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ropetrace.gpu.passes import IVec2, Pass, Vec3, reads, writes
from ropetrace.gpu.resources import Texture
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.job import Job
from ropetrace.render.layers import Found, Record, trace_layers
from ropetrace.scene import Node
from ropetrace.scene.posing import Pose
from ropetrace.viewer import extents
from ropetrace.viewer.controls import Rig

DEEPEST_LEVEL = 31
SELECTED = (1.0, 0.66, 0.2)  # sRGB
_ROW = 4096  # as in viewer/view_outline.comp


class Boxes(Pass, shader="viewer/view_boxes.comp"):
    shown: Texture = writes("rgba8")
    layers: Found | None
    scene: SceneInputs
    view: CameraInputs
    level: int
    hidden_opacity: float  # of edges behind a surface
    DEEPEST_LEVEL: int = DEEPEST_LEVEL

    def cost(self) -> float:
        return 4.0


class Grid(Pass, shader="viewer/view_grid.comp"):
    shown: Texture = writes("rgba8")
    layers: Found | None
    view: CameraInputs
    axis: int  # which the plane lies across
    origin: Vec3  # a crossing of major lines near the view's middle, in scene space
    world_origin: Vec3  # from there
    middle: Vec3
    spacing: float
    reach: float  # from the middle, where the lines have faded
    half_width: float

    def cost(self) -> float:
        return 0.2


class Outline(Pass, shader="viewer/view_outline.comp"):
    shown: Texture = writes("rgba8")
    selected: Texture = reads("r8ui")  # 1 at each selected id
    layers: Found | None  # the nodes of a rectangle, outside which nothing is selected
    corner: IVec2
    traced_size: IVec2
    width: int
    line_color: Vec3 = SELECTED

    def cost(self) -> float:
        return 0.1


class Overlay(NamedTuple):
    texture: Texture
    # It is clear outside these corners, which are shares of the view from its top left.
    low: tuple[float, float] = (0, 0)
    high: tuple[float, float] = (1, 1)


class Outlined(NamedTuple):
    table: np.ndarray  # 1 at the id of every mesh at or under the selection
    bounds: np.ndarray | None  # of those meshes; None if they are deformed

    @classmethod
    def of(cls, selection: Sequence[Node], pose: Pose | None) -> "Outlined | None":
        """With no `pose`, it may be anywhere."""
        nodes = [node for top in selection for node in top.walk() if node.mesh is not None]
        if not nodes:
            return None
        ids = np.array([node.id for node in nodes]) % _ROW**2
        table = np.zeros((ids.max() // _ROW + 1, _ROW), np.uint8)
        table.flat[ids] = 1
        if pose is None or any(node in pose.meshes for node in nodes):
            return cls(table, None)
        return cls(table, extents.bounds(selection, pose))


def draw_boxes(job: Job, level: int) -> Overlay:
    shown, found = job.store.texture("boxes", job.size, "rgba8"), trace_layers(job, Record(("distance",)))
    # The few boxes near the root are mostly outside a room. The many below would fill the view if all showed.
    opacity = max(0.6 - 0.1 * level, 0.0)
    job.run(
        Boxes(
            shown=shown, layers=found, scene=job.stage.copy.inputs, view=job.view, level=level, hidden_opacity=opacity
        )
    )
    return Overlay(shown)


def draw_grid(job: Job, rig: Rig, floor: float, line_width: float) -> Overlay:
    """On the floor; or in an orthographic view from the side, upright through the target."""
    back, middle = np.abs(rig.axes[:, 2]), rig.target
    axis = int(back.argmax()) if rig.camera.projection != "perspective" and back.max() > 0.999 else 1
    middle[1] = floor if axis == 1 else middle[1]
    span = max(rig.height_at(rig.distance), abs(rig.target[1] - middle[1]))
    spacing = 10.0 ** math.floor(math.log10(span / 3))
    origin = np.where(np.arange(3) == axis, middle, np.round(middle / (10 * spacing)) * 10 * spacing)
    inputs = Grid(
        shown=job.store.texture("grid", job.size, "rgba8"),
        layers=trace_layers(job, Record(("distance",))),
        view=job.view,
        axis=axis,
        origin=origin - job.stage.copy.anchor,
        world_origin=-origin,
        middle=middle - origin,
        spacing=spacing,
        reach=6 * span,
        half_width=line_width / 4,
    )
    job.run(inputs)
    return Overlay(inputs.shown)


def draw_outline(job: Job, outlined: Outlined, line_width: float) -> Overlay:
    """Rays go only where the selection may be."""
    low, high = _pixels_around(job, outlined.bounds)
    corner, size = tuple(low.tolist()), tuple((high - low).tolist())
    selected, shown = (
        job.store.upload("selected", outlined.table, "r8ui"),
        job.store.texture("outline", job.size, "rgba8"),
    )
    found, width = trace_layers(job, Record(("node",)), corner, size), max(round(line_width), 1)
    job.run(Outline(shown=shown, selected=selected, layers=found, corner=corner, traced_size=size, width=width))
    return Overlay(shown, tuple(low / job.size), tuple(high / job.size))


def _pixels_around(job: Job, bounds: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The first pixel and the end of a rectangle that holds a box, with a clear margin. It may be empty."""
    size = np.array(job.size)
    if bounds is not None:
        points, depths = Rig(job.camera).project(list(itertools.product(*bounds.T)))
        if depths.min() > 0:
            pixels = size / 2 + points * (size[1], -size[1])
            low, high = np.clip([np.floor(pixels.min(0)) - 2, np.ceil(pixels.max(0)) + 2], 0, size).astype(int)
            return low, high
    return 0 * size, size
