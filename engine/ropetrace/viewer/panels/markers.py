"""Signs for the lights and cameras, which rays do not show."""

import itertools
from typing import Any

import numpy as np
from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from ropetrace.scene import Node
from ropetrace.scene.posing import Pose
from ropetrace.scene.transform import look_at, transform_points
from ropetrace.viewer import edits, extents, theme
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels.canvas import Rect
from ropetrace.viewer.theme import em

_MOST = 100  # the nearest are drawn


def icon_of(node: Node) -> str:
    if edits.is_area_light(node):
        return icons.ICON_FA_LIGHTBULB
    if node.light:
        return icons.ICON_FA_SUN if node.light.kind == "sun" else icons.ICON_FA_LIGHTBULB
    return icons.ICON_FA_VIDEO if node.camera else icons.ICON_FA_CUBE if node.mesh else icons.ICON_FA_FOLDER


class Markers:
    def __init__(self) -> None:
        self._nodes: list[Node] = []
        self._points = np.zeros((0, 3))
        self._found_at: Any = None
        self._placed_at: Any = None

    def draw(self, editor: Editor, rig: Rig, view: Rect) -> Node | None:
        """Returns the node whose marker is under the mouse."""
        if not editor.preferences.markers:
            return None
        self._update(editor)
        points, depths = rig.project(self._points)
        inside = (np.abs(points) < (editor.aspect / 2, 0.5)).all(1) & (depths > 0.02 * rig.distance)
        canvas, mouse, hovered = imgui.get_window_draw_list(), imgui.get_mouse_pos(), None
        for index in sorted(np.flatnonzero(inside), key=lambda index: -depths[index])[-_MOST:]:
            node, place = self._nodes[index], view.place_of(*points[index])
            near = abs(mouse.x - place.x) < em(0.7) and abs(mouse.y - place.y) < em(0.7)
            hovered, icon = node if near else hovered, icon_of(node)
            color = theme.ACCENT if node in editor.selection else theme.TEXT if near else imgui.ImVec4(1, 1, 1, 0.6)
            canvas.add_circle_filled(place, em(0.68), imgui.IM_COL32(0, 0, 0, 150 if near else 70))
            canvas.add_text(place - imgui.calc_text_size(icon) / 2, theme.packed(color), icon)
        for node in editor.selection[-8:]:
            _draw_aim(node, editor.timeline.pose, rig, view)
        return hovered

    def _update(self, editor: Editor) -> None:
        history, pose = editor.history, editor.timeline.pose
        if self._found_at != (history, history.tree_revision):
            self._found_at = history, history.tree_revision
            self._nodes = [n for n, _ in editor.scene.placed() if _needs_marker(n)]
        if self._placed_at != (history, history.revision, pose):
            self._placed_at = history, history.revision, pose
            points = [transform_points(pose.world(node), extents.own_point(node)) for node in self._nodes]
            self._points = np.reshape(points, (-1, 3))


def _needs_marker(node: Node) -> bool:
    return bool(node.light or node.camera) or (not node.camera_visible and edits.is_area_light(node))


def _draw_aim(node: Node, pose: Pose, rig: Rig, view: Rect) -> None:
    """The way that a sun shines, a spot's cone, or a camera's pyramid."""
    if node.light and node.light.kind != "point":
        local, sides = node.light.direction, 24
        spread = np.radians(node.light.outer_angle) if node.light.kind == "spot" else 0.0
    elif node.camera:
        local, sides, spread = tuple(-node.camera.transform[:3, 2]), 4, np.radians(node.camera.vertical_fov(1.5)) * 0.7
    elif edits.is_area_light(node):
        local, sides, spread = (0, 1, 0), 4, 0.0
    else:
        return
    matrix = pose.world(node)
    apex, direction = transform_points(matrix, extents.own_point(node)), matrix[:3, :3] @ local
    if not direction.any():
        return
    turns = (np.arange(sides + 1) + 0.5) * 2 * np.pi / sides
    rim = np.column_stack([np.cos(turns) * np.sin(spread), np.sin(turns) * np.sin(spread), 0 * turns - np.cos(spread)])
    length = 0.22 * rig.height_at(rig.project(apex)[1])
    points, depths = rig.project(np.vstack([apex, apex + length * rim @ look_at((0, 0, 0), direction)[:3, :3].T]))
    if depths.min() > 1e-3 * rig.distance and np.abs(points).max() < 100:
        tip, *places = (view.place_of(*point) for point in points)
        canvas, color = imgui.get_window_draw_list(), theme.packed(theme.ACCENT)
        lines = list(itertools.pairwise(places))
        for start, end in lines + [(tip, place) for place in places[1 :: sides // 4]]:
            canvas.add_line(start, end, color, em(0.08))
