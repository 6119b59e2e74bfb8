"""Rows of a label and a widget, each of which edits one field of a scene object.

Widgets round to float32, so only what a widget reports as changed is written back.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from imgui_bundle import imgui

from ropetrace.errors import Error
from ropetrace.scene import controls
from ropetrace.scene.texture import linear_to_srgb, srgb_to_linear
from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.theme import em

_EXACT = imgui.SliderFlags_.no_round_to_format
_CLAMPED = _EXACT | imgui.SliderFlags_.always_clamp
_LARGEST = 1e18

# The colour and strength last set in a `radiance` row: the product alone would not give them back.
_last_radiance: list[Any] = [None, None]
_pointed_at = [-2]  # the last drawing in which the mouse was on a field that takes text


def is_pointed_at() -> bool:
    """What is typed is then meant for that field, even if the click that should open it was lost or became a drag."""
    return imgui.get_frame_count() - _pointed_at[0] <= 1


def note_field() -> None:
    """Call it after a widget that takes text."""
    flags = imgui.HoveredFlags_
    if imgui.is_item_hovered(flags.allow_when_disabled | flags.allow_when_blocked_by_active_item):
        _pointed_at[0] = imgui.get_frame_count()


def label_of(text: object) -> str:
    """A user's text as a widget's label, in which imgui would hide all after "##"."""
    return theme.printable(text).replace("##", "# #").replace("##", "# #")


def row(label: str, tip: str = "") -> str:
    """Draw the label, and return the id for the widget that fills the rest of the row."""
    start, width = imgui.get_cursor_pos_x(), imgui.get_content_region_avail().x
    imgui.align_text_to_frame_padding()
    imgui.text_disabled(label)
    if tip:
        imgui.set_item_tooltip(tip)
    imgui.same_line(round(start + max(0.34 * width, em(6))))
    imgui.set_next_item_width(-1)
    return f"##{label}"


@contextlib.contextmanager
def section(title: str, opened: bool = True) -> Iterator[bool]:
    is_open = imgui.collapsing_header(title, imgui.TreeNodeFlags_.default_open if opened else 0)
    imgui.push_id(title)
    yield is_open
    imgui.pop_id()


@contextlib.contextmanager
def greyed(locked: bool) -> Iterator[None]:
    # Not `begin_disabled(False)`, under which imgui 1.93 draws colour swatches and pickers blank.
    if locked:
        imgui.begin_disabled()
    yield
    if locked:
        imgui.end_disabled()


def note(text: str, color: imgui.ImVec4 = theme.DIM) -> None:
    imgui.push_style_color(imgui.Col_.text, color)
    imgui.text_wrapped(theme.printable(text))
    imgui.pop_style_color()


def button(label: str, share: float = 1.0) -> bool:
    """One that takes a share of the width that is left."""
    gap = imgui.get_style().item_spacing.x
    return imgui.button(label, imgui.ImVec2((imgui.get_content_region_avail().x + gap) * share - gap, 0))


def answers(labels: Sequence[str], keys: bool = True) -> str | None:
    """A dialog's buttons. With `keys`, Enter presses the first, and Escape the last."""
    imgui.dummy(imgui.ImVec2(0, em(0.3)))
    chosen = None
    for number, label in enumerate(labels):
        if number:
            imgui.same_line()
        imgui.push_style_color(
            imgui.Col_.button, imgui.get_style_color_vec4(imgui.Col_.button) if number else theme.CHOSEN
        )
        chosen = label if button(label, 1 / (len(labels) - number)) else chosen
        imgui.pop_style_color()
    if imgui.is_window_appearing() or not keys:  # the key that opened the dialog must not answer it
        return chosen
    if imgui.is_key_pressed(imgui.Key.enter, False) or imgui.is_key_pressed(imgui.Key.keypad_enter, False):
        return labels[0]
    return labels[-1] if imgui.is_key_pressed(imgui.Key.escape, False) else chosen


def combo(identity: str, current: str, options: Callable[[], Sequence[str]]) -> int | None:
    """The index of the option that was just chosen. The options are asked for only while the list is open."""
    chosen = None
    if imgui.begin_combo(identity, label_of(current), imgui.ComboFlags_.height_largest):
        for index, option in enumerate(options()):
            imgui.push_id(index)
            if imgui.selectable(label_of(option), option == current)[0]:
                chosen = index
            imgui.pop_id()
        imgui.end_combo()
    return chosen


def numbers(label: str, values: Sequence[float], speed: float, tip: str = "") -> list[float] | None:
    """A row with a number for each axis. Returns them all if one was changed."""
    imgui.push_id(row(label, tip))
    gap, result = imgui.get_style().item_inner_spacing.x, None
    width = (imgui.get_content_region_avail().x + gap) / len(values) - gap
    imgui.push_style_var(imgui.StyleVar_.frame_padding, imgui.ImVec2(2, imgui.get_style().frame_padding.y))
    for axis, value in enumerate(values):
        if axis:
            imgui.same_line(0, gap)
        imgui.set_next_item_width(width)
        form = "%.4g" if abs(value) < 1000 else "%.7g"
        changed, new = imgui.drag_float(f"##{'xyzw'[axis]}", value + 0.0, speed, 0, 0, form, _EXACT)
        note_field()
        low, high = imgui.get_item_rect_min(), imgui.get_item_rect_max()
        imgui.get_window_draw_list().add_rect_filled(
            low, imgui.ImVec2(low.x + em(0.14), high.y), (*theme.AXIS_COLORS, 0)[axis]
        )
        if changed and math.isfinite(new):
            result = [*values[:axis], short(new), *values[axis + 1 :]]
    imgui.pop_style_var()
    imgui.pop_id()
    return result


def magnitude(
    label: str, value: float, unit: float = 1.0, tip: str = "", form: str = "%.4g", spare: float = 0
) -> float | None:
    """A number from 0 up, which a drag changes by a share of itself, or of `unit` near 0. It leaves `spare` room."""
    identity, speed = row(label, tip), max(value, 0.05 * unit) * 0.01
    imgui.set_next_item_width(-1 - spare)
    changed, new = imgui.drag_float(identity, value, speed, 0, _LARGEST, form, _CLAMPED)
    note_field()
    return short(new) if changed and math.isfinite(new) else None


def slider(label: str, value: float, low: float, high: float, form: str = "%.2f", tip: str = "") -> float | None:
    """A bar that a drag fills and a click opens for typing. What is typed may lie beyond its ends.

    imgui's own slider jumps to a click, and takes text only with Ctrl.
    """
    identity, style, canvas = row(label, tip), imgui.get_style(), imgui.get_window_draw_list()
    corner, size = imgui.get_cursor_screen_pos(), imgui.ImVec2(imgui.calc_item_width(), imgui.get_frame_height())
    canvas.add_rect_filled(corner, corner + size, imgui.get_color_u32(imgui.Col_.frame_bg), style.frame_rounding)
    filled = size * imgui.ImVec2(min((value - low) / (high - low), 1), 1)
    if filled.x >= 1 and not imgui.internal.temp_input_is_active(imgui.get_id(identity)):
        canvas.add_rect_filled(
            corner, corner + filled, imgui.get_color_u32(imgui.Col_.slider_grab), style.frame_rounding
        )
    for part, alpha in (
        (imgui.Col_.frame_bg, 0),
        (imgui.Col_.frame_bg_hovered, 0.08),
        (imgui.Col_.frame_bg_active, 0.08),
    ):
        imgui.push_style_color(part, imgui.ImVec4(1, 1, 1, alpha))
    changed, new = imgui.drag_float(identity, value, (high - low) / max(size.x, 1), low, high, form, _EXACT)
    imgui.pop_style_color(3)
    note_field()
    if not (changed and math.isfinite(new)):
        return None
    dragged = imgui.is_item_active() and imgui.is_mouse_down(0)
    return round(new, 3 - math.floor(math.log10(high - low))) if dragged else short(new)


def short(value: float) -> float:
    """The shortest decimal that is the same float32: 0.1 as it was typed, and not 0.10000000149."""
    return float(str(np.float32(value)))


def picked(identity: str, color: Sequence[float]) -> tuple[float, ...] | None:
    """The picker shows sRGB, as every other program's does."""
    flags = imgui.ColorEditFlags_.display_hex | imgui.ColorEditFlags_.no_options
    changed, encoded = imgui.color_edit3(identity, linear_to_srgb(color).tolist(), flags)
    note_field()
    return tuple(srgb_to_linear(np.clip(encoded, 0, 1)).round(6).tolist()) if changed else None


@dataclass(frozen=True)
class Form:
    """Rows for the fields of `target`. A label defaults to the field's name."""

    editor: Editor
    target: Any
    setter: Callable[[str, Any], None] | None = None  # for a target that cannot be assigned to

    def set(self, name: str, value: Any) -> None:
        if self.setter:
            self.setter(name, value)
        else:
            self.editor.assign(self.target, name, value)

    def controls(self, group: str) -> None:
        """A row for each field that is declared as a control of this group."""
        for name, control in controls.of(self.target, group).items():
            label, tip = control.label, control.about[:1].upper() + control.about[1:]
            if control.kind == "integer":
                self.integer(name, int(control.low), int(control.high), label, tip)
            elif control.kind == "number":
                self.slider(name, control.low, control.high, label)
            elif control.kind == "choice":
                self.choice(name, control.options, label, tip)
            else:
                self.color(name, label or _title(name))

    def slider(self, name: str, low: float = 0, high: float = 1, label: str = "", form: str = "%.2f") -> None:
        if (value := slider(label or _title(name), getattr(self.target, name), low, high, form)) is None:
            return
        try:
            self.target.__dataclass_fields__[name].metadata["check"](name, value)
        except Error:
            value = min(max(value, low), high)
        self.set(name, value)

    def angle(self, name: str, low: float, high: float, label: str = "") -> None:
        self.slider(name, low, high, label, "%.1f°")

    def magnitude(self, name: str, label: str = "", unit: float = 1.0, tip: str = "", above_zero: bool = False) -> None:
        value = magnitude(label or _title(name), getattr(self.target, name), unit, tip)
        if value is not None and (value or not above_zero):
            self.set(name, value)

    def limit(self, name: str, label: str, unit: float, tip: str = "0 is no limit") -> None:
        """A length that may be None."""
        if (value := magnitude(label, getattr(self.target, name) or 0.0, unit, tip)) is not None:
            self.set(name, value or None)

    def integer(self, name: str, low: int, high: int, label: str = "", tip: str = "") -> None:
        identity, value = row(label or _title(name), tip), min(getattr(self.target, name), 2**31 - 1)
        changed, value = imgui.drag_int(identity, value, max(value / 100, 0.05), low, high, "%d", _CLAMPED)
        note_field()
        if changed:
            self.set(name, value)

    def flag(self, name: str, label: str = "", tip: str = "") -> None:
        changed, value = imgui.checkbox(row(label or _title(name), tip), getattr(self.target, name))
        if changed:
            self.set(name, value)

    def choice(self, name: str, options: Sequence[str], label: str = "", tip: str = "") -> None:
        chosen = combo(row(label or _title(name), tip), getattr(self.target, name), lambda: options)
        if chosen is not None:
            self.set(name, options[chosen])

    def text(self, name: str) -> None:
        changed, value = imgui.input_text(row(_title(name)), theme.printable(getattr(self.target, name)))
        note_field()
        if changed:
            self.set(name, value)

    def vector(self, name: str, speed: float, label: str = "") -> None:
        if values := numbers(label or _title(name), getattr(self.target, name), speed):
            self.set(name, values)

    def color(self, name: str, label: str) -> None:
        if color := picked(row(label), getattr(self.target, name)):
            self.set(name, color)

    def radiance(self, name: str, label: str, strength_label: str = "Strength") -> None:
        """A colour with no upper limit, as a tint and a strength."""
        value = getattr(self.target, name)
        peak = max(value)
        remembered = _last_radiance[0] == (self.target, name, value)
        tint, strength = _last_radiance[1] if remembered else ([c / peak if peak else 1.0 for c in value], peak)
        new_tint, new_strength = picked(row(label), tint), magnitude(strength_label, strength, 10)
        if new_tint or new_strength is not None:
            tint, strength = new_tint or tint, (strength or 1.0) if new_strength is None else new_strength
            self.set(name, tuple(float(f"{c * strength:.6g}") for c in tint))
            _last_radiance[:] = (self.target, name, getattr(self.target, name)), (tint, strength)


def _title(name: str) -> str:
    return name.replace("_", " ").capitalize()
