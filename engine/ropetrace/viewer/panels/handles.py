"""ImGuizmo's handles on the selection.

ImGuizmo works in float32. So it is given only a rigid frame, near the origin and at a distance of one, and what it
does to that frame is rounded and applied to the nodes in float64.
"""

import ctypes
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from imgui_bundle import imgui, imguizmo
from pyrr import matrix44

from ropetrace.scene import Node
from ropetrace.scene.transform import compose, decompose, euler_rotation
from ropetrace.viewer import edits, extents
from ropetrace.viewer.controls import Rig, rotation_about
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels.canvas import Rect
from ropetrace.viewer.theme import AXIS_COLORS, em

gizmo = imguizmo.im_guizmo
_OPERATIONS = {"move": gizmo.OPERATION.translate, "rotate": gizmo.OPERATION.rotate, "scale": gizmo.OPERATION.scale}


@dataclass
class _Stand:
    """Where the handles stand, and what they move."""

    frame: np.ndarray  # rigid, in the world
    worlds: dict[Node, np.ndarray]


@dataclass
class _Drag:
    rig: Rig
    unit: float
    matrix: Any  # ImGuizmo's own
    abandoned: bool = False


class Handles:
    def __init__(self) -> None:
        self._stand: tuple[Any, _Stand | None] = (None, None)
        self._drag: _Drag | None = None

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def draw(self, editor: Editor, rig: Rig, view: Rect, free: bool) -> bool:
        """Returns whether the mouse is on a handle. Unless it is `free`, it takes none."""
        gizmo.begin_frame()
        stand = self._stand[1] if self._drag else self._current_stand(editor)
        depth = 0.0 if stand is None else float(rig.project(stand.frame[:3, 3])[1])
        if stand is None or editor.locked or (depth <= 1e-6 * rig.distance and not self._drag):
            gizmo.enable(False)  # which ends any drag
            self._drag = None
            return False
        drag = self._drag or _Drag(rig, depth, _for_gizmo(compose(rotation=stand.frame[:3, :3])))
        step = _step(editor)
        snap = gizmo.Matrix3([step / drag.unit if editor.tool == "move" else step] * 3) if step else None
        _set_up(drag.rig, view)
        first_vertex = len(imgui.get_window_draw_list().vtx_buffer)
        moved = gizmo.manipulate(
            *_camera(drag, stand, view), _OPERATIONS[editor.tool], gizmo.MODE.local, drag.matrix, None, snap
        )
        _brighten(first_vertex)
        self._drag = drag if gizmo.is_using() else None
        if self._drag and imgui.is_key_pressed(imgui.Key.escape):
            drag.abandoned = True
            editor.history.cancel()
        elif moved and not drag.abandoned:
            with editor.reporting():
                _apply(editor, stand, _change(editor.tool, stand, drag, step))
        return free and (self.dragging or gizmo.is_over())

    def _current_stand(self, editor: Editor) -> _Stand | None:
        own_axes = editor.local_axes or editor.tool == "scale"
        timeline, pose = editor.timeline, editor.timeline.pose
        key = (editor.selection, editor.history.revision, own_axes, pose)
        if self._stand[0] != key:
            nodes, stand = edits.topmost(editor.selection), None
            if nodes:
                axes = euler_rotation(decompose(pose.world(nodes[-1]))[1]) if own_axes else None
                stand = _Stand(
                    compose(extents.pivot(nodes, pose), axes), {node: timeline.world_of(node) for node in nodes}
                )
            self._stand = key, stand
        return self._stand[1]


def _step(editor: Editor) -> float:
    snapping = editor.preferences.snap != imgui.get_io().key_ctrl
    return getattr(editor.preferences, f"{editor.tool}_step") if snapping else 0.0


def _set_up(rig: Rig, view: Rect) -> None:
    gizmo.enable(True)
    gizmo.set_drawlist(imgui.get_window_draw_list())
    gizmo.set_rect(view.low.x, view.low.y, view.size.x, view.size.y)
    gizmo.set_orthographic(rig.camera.projection != "perspective")
    gizmo.set_gizmo_size_clip_space(em(12) / max(view.size.x, view.size.y))
    gizmo.allow_axis_flip(False)
    style = gizmo.get_style()
    style.translation_line_thickness = style.scale_line_thickness = style.rotation_line_thickness = em(0.2)
    style.translation_line_arrow_size = style.scale_line_circle_size = style.center_circle_size = em(0.4)


def _brighten(first_vertex: int) -> None:
    """ImGuizmo's dark red, green and blue vanish in a dim room, and its bindings offer no way to set them."""
    vertices = imgui.get_window_draw_list().vtx_buffer
    memory = (ctypes.c_char * (len(vertices) * imgui.VERTEX_SIZE)).from_address(vertices.data_address())
    colors = np.frombuffer(memoryview(memory), np.uint32).reshape(len(vertices), -1)[
        first_vertex:, imgui.VERTEX_BUFFER_COL_OFFSET // 4
    ]
    for axis, bright in enumerate(AXIS_COLORS):
        own = colors & (0xFFFFFF ^ 0xFF << 8 * axis) == 0
        own &= colors & 0xFFFFFF != 0
        colors[own] = colors[own] & 0xFF000000 | bright & 0xFFFFFF


def _camera(drag: _Drag, stand: _Stand, view: Rect) -> tuple[Any, Any]:
    rig, aspect = drag.rig, view.size.x / view.size.y
    placed = compose((rig.camera.eye - stand.frame[:3, 3]) / drag.unit, rig.axes)
    if rig.camera.projection == "perspective":
        projection = matrix44.create_perspective_projection(rig.camera.fov, aspect, 0.05, 100.0, dtype=float)
    else:
        half = rig.camera.height / drag.unit / 2
        projection = matrix44.create_orthogonal_projection(
            -half * aspect, half * aspect, -half, half, -100.0, 100.0, dtype=float
        )
    return _for_gizmo(np.linalg.inv(placed)), _for_gizmo(projection.T)  # pyrr's is for row vectors


def _for_gizmo(matrix: np.ndarray) -> Any:
    return gizmo.Matrix16(matrix.T.ravel().tolist())


def _change(tool: str, stand: _Stand, drag: _Drag, step: float) -> np.ndarray:
    """What the drag has done so far, in the space of the stand's frame."""
    axes = stand.frame[:3, :3]
    local = axes.T @ np.array(drag.matrix.values, float).reshape(4, 4).T[:3]

    def rounded(value: Any, finest: float) -> Any:
        return np.round(value / (step or finest)) * (step or finest)

    if tool == "move":
        return compose(rounded(local[:, 3] * drag.unit, 10.0 ** math.floor(math.log10(drag.unit) - 3.5)))
    if tool == "scale":
        return compose(scale=np.maximum(1 + rounded(np.linalg.norm(local[:, :3], axis=0) - 1, 1e-3), 1e-3))
    turn = local[:, :3]
    axis = np.linalg.svd(turn - np.eye(3))[2][2]  # the direction that it leaves alone
    axis = np.where(np.abs(axis) > 1e-3, axis, 0)
    sine = axis @ (turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]) / 2
    degrees = rounded(np.degrees(np.arctan2(sine, (np.trace(turn) - 1) / 2)), 0.1)
    return compose(rotation=rotation_about(axis / np.linalg.norm(axis), np.radians(degrees)))


def _apply(editor: Editor, stand: _Stand, change: np.ndarray) -> None:
    in_world = stand.frame @ change @ np.linalg.inv(stand.frame)
    pose = editor.timeline.pose
    for node, world in stand.worlds.items():
        editor.timeline.move(editor.tool.title(), node, edits.local_transform(node.parent, in_world @ world, pose))
