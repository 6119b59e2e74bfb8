"""Playing and scrubbing the animation, and keying the selection."""

import math

from imgui_bundle import ImVec2, imgui
from imgui_bundle import icons_fontawesome_6 as icons

from ropetrace.viewer import commands, theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import fields, menus
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

_MOST_NODES = 32  # whose keys are drawn


def draw(editor: Editor, picture: Picture) -> None:
    timeline = editor.timeline
    for label, command in (
        (f"{icons.ICON_FA_PAUSE if timeline.playing else icons.ICON_FA_PLAY}###play", commands.PLAY),
        (f"{icons.ICON_FA_STOP}###stop", commands.STOP),
        (f"{icons.ICON_FA_REPEAT}###loop", commands.LOOP),
        (f"{icons.ICON_FA_VIDEO}###follow", commands.FOLLOW),
        (f"{icons.ICON_FA_KEY}###key", commands.KEY),
        (f"{icons.ICON_FA_ERASER}###unkey", commands.UNKEY),
    ):
        _button(editor, label, command)
    imgui.set_next_item_width(em(4.5))
    changed, at = imgui.drag_float(
        "##time", timeline.at or 0, 0.01, 0, 1e6, "at rest" if timeline.at is None else "%.2f s"
    )
    fields.note_field()
    if changed and math.isfinite(at):
        timeline.seek(min(at, 1e6))
    imgui.same_line()
    imgui.set_next_item_width(min(em(14), max(imgui.get_content_region_avail().x, em(3))))
    names = timeline.clip_names
    if (
        chosen := fields.combo("##clip", timeline.clip or "Default clips", lambda: ["Default clips", *names])
    ) is not None:
        timeline.choose(names[chosen - 1] if chosen else None)
    _ruler(editor)


def _button(editor: Editor, label: str, command: commands.Command) -> None:
    plain = imgui.get_style_color_vec4(imgui.Col_.button)
    imgui.push_style_color(imgui.Col_.button, theme.CHOSEN if command.checked(editor) else plain)
    with fields.greyed(not command.needs(editor)):
        if imgui.button(label, ImVec2(em(1.9), 0)):
            menus.run(editor, command)
    imgui.set_item_tooltip(command.label + (f" ({command.keys})" if command.keys else ""))
    imgui.pop_style_color()
    imgui.same_line(0, em(0.25))


def _ruler(editor: Editor) -> None:
    timeline, canvas, low = editor.timeline, imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
    space, margin, span = imgui.get_content_region_avail(), em(0.5), timeline.span
    high = low + ImVec2(max(space.x, em(4)), max(space.y, em(2)))
    scale = (high.x - low.x - 2 * margin) / span

    def x_of(seconds: float) -> float:
        return round(low.x + margin + min(max(seconds, 0), span) * scale)

    imgui.invisible_button("##ruler", high - low)
    if imgui.is_item_active():
        timeline.seek(min((imgui.get_mouse_pos().x - low.x - margin) / scale, span))
    canvas.add_rect_filled(low, high, imgui.get_color_u32(imgui.Col_.frame_bg))
    canvas.add_rect_filled(
        ImVec2(x_of(0), low.y), ImVec2(x_of(timeline.duration), high.y), imgui.IM_COL32(255, 255, 255, 14)
    )
    step = _round_step(em(3.5) / scale)
    for tick in range(int(span / step) + 1):
        x = x_of(tick * step)
        canvas.add_line(ImVec2(x, low.y), ImVec2(x, high.y), imgui.IM_COL32(255, 255, 255, 36))
        if x + em(2) < high.x:
            canvas.add_text(ImVec2(x + em(0.25), low.y), theme.packed(theme.DIM), f"{tick * step:g}")
    if timeline.at is not None:
        x = x_of(timeline.at)
        canvas.add_line(ImVec2(x, low.y), ImVec2(x, high.y), theme.packed(theme.TEXT), em(0.12))
    for x in {x_of(key.time) for node in editor.selection[-_MOST_NODES:] for key in timeline.keys_of(node)}:
        canvas.add_ngon_filled(ImVec2(x, (low.y + em() + high.y) / 2), em(0.38), theme.packed(theme.ACCENT), 4)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
