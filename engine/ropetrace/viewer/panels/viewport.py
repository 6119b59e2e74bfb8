"""The view: the traced image, and the mouse and keys that move through it."""

import itertools

import numpy as np
from imgui_bundle import ImVec2, imgui

from ropetrace.gpu.device import Texture
from ropetrace.scene import Node
from ropetrace.viewer import picking, theme
from ropetrace.viewer.compositor import Shown
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.layer_views import RAMP, Legend
from ropetrace.viewer.panels import fields, toolbar
from ropetrace.viewer.panels.canvas import Rect, tag
from ropetrace.viewer.panels.handles import Handles
from ropetrace.viewer.panels.markers import Markers
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

_LEFT, _RIGHT, _MIDDLE = 0, 1, 2
_FLIGHT = {"d": (1, 0, 0), "a": (-1, 0, 0), "e": (0, 1, 0), "q": (0, -1, 0), "w": (0, 0, 1), "s": (0, 0, -1)}


class Viewport:
    TITLE = "View"

    def __init__(self) -> None:
        self.rect = Rect(ImVec2(0, 0), ImVec2(1, 1))
        self.handles, self._markers = Handles(), Markers()
        self._divider = 0.5
        self._gesture, self._button, self._moved = "", _LEFT, False
        self._pressed_at = self._mouse = ImVec2(0, 0)
        self._twice = False
        self._keys: set[str] = set()

    @property
    def flying(self) -> bool:
        return bool(self._keys)

    def draw(self, editor: Editor, picture: Picture) -> None:
        flags, bare = imgui.WindowFlags_, imgui.WindowClass()
        bare.dock_node_flags_override_set = imgui.internal.DockNodeFlagsPrivate_.no_tab_bar
        imgui.set_next_window_class(bare)
        imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(0, 0))
        imgui.push_style_var(imgui.StyleVar_.window_border_size, 0)
        imgui.begin(self.TITLE, None, flags.no_background | flags.no_scrollbar | flags.no_scroll_with_mouse)
        imgui.pop_style_var(2)
        space, density = imgui.get_content_region_avail(), imgui.get_io().display_framebuffer_scale
        area = Rect(imgui.get_cursor_screen_pos(), ImVec2(max(space.x, 8), max(space.y, 8)))
        guided = editor.guide or editor.export_size
        self.rect = rect = _output_frame(area, editor.output_aspect) if guided else area
        editor.view_size = round(rect.size.x * density.x), round(rect.size.y * density.y)
        self._draw_images(picture.shown)
        if guided:
            _draw_guide(rect)
        if picture.starting:
            tag("Building trees and compiling shaders…", rect.low + rect.size / 2)
        elif picture.compiling and not editor.progress:
            tag("Compiling shaders…", rect.low + rect.size / 2)
        if editor.pick:
            tag(f"{editor.pick.hint}  ·  Escape gives up", ImVec2(area.low.x + area.size.x / 2, area.high.y - em(1.5)))

        # What lies over the image follows the camera that traced it, which may be a frame behind.
        seen = Rig(picture.shown.camera or editor.rig.camera, editor.rig.distance)
        marked = self._markers.draw(editor, seen, rect)
        on_handle = not editor.pick and self.handles.draw(editor, seen, rect, free=not self._gesture)
        toolbar.draw(editor, area)
        # No invisible button takes the mouse here, since one would disable the handles.
        hovered = imgui.is_window_hovered() and not imgui.is_any_item_hovered()
        editor.pointer = rect.point_at(imgui.get_mouse_pos()) if hovered else None
        if hovered and not self.handles.dragging:
            if editor.pick:
                imgui.set_mouse_cursor(imgui.MouseCursor_.hand)
            self._start_gesture(on_handle, split=len(picture.shown.images) > 1)
            if wheel := imgui.get_io().mouse_wheel:
                editor.rig.zoom(wheel)
        if self._gesture:
            self._follow_mouse(editor)
            if not imgui.is_mouse_down(self._button):
                self._end_gesture(editor, marked)
        self._fly(editor)
        imgui.end()

    def _draw_images(self, shown: Shown) -> None:
        rect, canvas = self.rect, imgui.get_window_draw_list()

        def draw(texture: Texture, low: tuple[float, float], high: tuple[float, float]) -> None:
            a, b = ImVec2(*low), ImVec2(*high)
            canvas.add_image(imgui.ImTextureRef(texture.glo), rect.low + rect.size * a, rect.low + rect.size * b, a, b)

        edges = (0, self._divider, 1) if len(shown.images) > 1 else (0, 1)
        for image, left, right in zip(shown.images, edges, edges[1:], strict=False):
            draw(image, (left, 0), (right, 1))
        for overlay in shown.overlays:
            draw(*overlay)
        if len(shown.images) > 1:
            x, y = rect.low.x + self._divider * rect.size.x, rect.high.y - em(0.6)
            canvas.add_line(ImVec2(x, rect.low.y), ImVec2(x, rect.high.y), theme.packed(theme.TEXT), em(0.1))
            canvas.add_circle_filled(ImVec2(x, rect.low.y + rect.size.y / 2), em(0.4), theme.packed(theme.TEXT))
            tag("fast", ImVec2(x - em(0.5), y), (1, 1))
            tag("reference", ImVec2(x + em(0.5), y), (0, 1))
        if shown.legend:
            _draw_legend(shown.legend, rect)

    def _start_gesture(self, on_handle: bool, split: bool) -> None:
        io, mouse = imgui.get_io(), imgui.get_mouse_pos()
        on_divider = split and abs(mouse.x - self.rect.low.x - self._divider * self.rect.size.x) < em(0.5)
        if on_divider:
            imgui.set_mouse_cursor(imgui.MouseCursor_.resize_ew)
        left = "divide" if on_divider else "pan" if io.key_shift else "look" if io.key_ctrl else "orbit"
        for button, gesture in ((_LEFT, "" if on_handle else left), (_RIGHT, "look"), (_MIDDLE, "pan")):
            if imgui.is_mouse_clicked(button) and not self._gesture:
                self._gesture, self._button, self._moved = gesture, button, False
                self._pressed_at = self._mouse = ImVec2(mouse.x, mouse.y)
                self._twice = imgui.is_mouse_double_clicked(button)

    def _follow_mouse(self, editor: Editor) -> None:
        mouse, rig = imgui.get_mouse_pos(), editor.rig
        if not imgui.is_mouse_pos_valid():
            return
        self._moved |= np.hypot(mouse.x - self._pressed_at.x, mouse.y - self._pressed_at.y) > em(0.25)
        right, up = np.subtract(self.rect.point_at(mouse), self.rect.point_at(self._mouse))
        if not self._moved or not (right or up):
            return
        self._mouse = ImVec2(mouse.x, mouse.y)
        if self._gesture == "divide":
            self._divider = min(max((mouse.x - self.rect.low.x) / self.rect.size.x, 0.02), 0.98)
        elif self._gesture == "pan":
            rig.pan(right, up)
        elif self._gesture == "orbit":
            rig.orbit(3 * right, 3 * up)
        else:
            rate = 2 * np.radians(min(rig.camera.fov, 60))
            rig.look(rate * right, rate * up)

    def _end_gesture(self, editor: Editor, marked: Node | None) -> None:
        io, point = imgui.get_io(), self.rect.point_at(self._pressed_at)
        add = self._gesture in ("look", "pan") or io.key_ctrl
        if not self._moved and self._button == _MIDDLE:
            picking.centre_at(editor, point)
        elif not self._moved and self._button == _LEFT:
            if editor.pick:
                picking.answer_pick(editor, point)
            elif marked is None:
                picking.select_at(editor, point, add, self._twice)
            elif add:
                editor.toggle(marked)
            else:
                editor.select([marked])
        self._gesture = ""

    def _fly(self, editor: Editor) -> None:
        io, was_flying = imgui.get_io(), self.flying
        if io.want_text_input or editor.dialog or self.handles.dragging or fields.is_pointed_at():
            self._keys.clear()
            return
        # A key that went down as part of a command, such as Ctrl+S, does not fly when Ctrl is let go first.
        pressed = {key for key in _FLIGHT if not io.key_ctrl and imgui.is_key_pressed(imgui.Key[key], False)}
        self._keys = {key for key in self._keys | pressed if imgui.is_key_down(imgui.Key[key])}
        if self._keys:
            seconds = min(io.delta_time, 0.25 if was_flying else 1 / 30)  # the last drawing may be long ago
            editor.rig.fly(*np.sum([_FLIGHT[key] for key in self._keys], 0) * seconds * (2.0 if io.key_shift else 0.5))


def _output_frame(area: Rect, aspect: float) -> Rect:
    """The largest of that shape that fits below the buttons."""
    top, margin = em(2.4), em(0.5)
    room = ImVec2(max(area.size.x - 2 * margin, 8), max(area.size.y - top - margin, 8))
    height = min(room.y, room.x / aspect)
    size = ImVec2(max(round(height * aspect), 8), max(round(height), 8))
    spare = (room - size) / 2
    return Rect(area.low + ImVec2(round(margin + spare.x), round(top + spare.y)), size)


def _draw_guide(frame: Rect) -> None:
    """Its edge, and its thirds."""
    canvas, faint = imgui.get_window_draw_list(), imgui.IM_COL32(128, 128, 128, 70)
    canvas.add_rect(frame.low - ImVec2(1, 1), frame.high + ImVec2(1, 1), theme.packed(theme.DIM))
    for share in (1 / 3, 2 / 3):
        point = frame.low + frame.size * share
        canvas.add_line(ImVec2(point.x, frame.low.y), ImVec2(point.x, frame.high.y), faint)
        canvas.add_line(ImVec2(frame.low.x, point.y), ImVec2(frame.high.x, point.y), faint)


def _draw_legend(legend: Legend, view: Rect) -> None:
    canvas, width = imgui.get_window_draw_list(), min(em(18), view.size.x - em(5))
    low = ImVec2(view.low.x + (view.size.x - width) / 2, view.high.y - em(2.7))
    canvas.add_rect_filled(
        low - ImVec2(em(1.6), em(1.5)), low + ImVec2(width + em(1.6), em(2.1)), theme.packed(theme.SHADE), em(0.3)
    )
    stops, step = [imgui.IM_COL32(*stop, 255) for stop in RAMP], width / (len(RAMP) - 1)
    for index, (left, right) in enumerate(itertools.pairwise(stops)):
        corners = low + ImVec2(index * step, 0), low + ImVec2((index + 1) * step, em(0.7))
        canvas.add_rect_filled_multi_color(*corners, left, right, right, left)
    places = np.linspace(0, width, len(legend.ticks))
    texts = [
        (f"{tick:.4g}" if tick % 1 == 0 else f"{tick:.3g}", x, em(0.9))
        for tick, x in zip(legend.ticks, places, strict=True)
    ]
    for text, x, y in [(legend.unit, width / 2, -em(1.25)), *texts]:
        canvas.add_text(low + ImVec2(x - imgui.calc_text_size(text).x / 2, y), theme.packed(theme.TEXT), text)
