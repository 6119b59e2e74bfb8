"""The time of each pass in the latest frames, stacked."""

from collections import Counter

from imgui_bundle import ImVec2, imgui

from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

_COLORS = (0xFF3CA8F5, 0xFFE8A85A, 0xFF80C870, 0xFF7070E8, 0xFFD890B8, 0xFFC8C860)  # ABGR
_REST = 0xFF8A8580
_FRAMES = 48


def draw(editor: Editor, picture: Picture) -> None:
    frames = list(picture.timings)[-_FRAMES:]
    if not frames:
        return
    totals = Counter[str]()
    for frame in frames:
        totals.update(frame)
    # The slowest passes, in the order that they run, which keeps their colours steady.
    slowest = dict(totals.most_common(len(_COLORS)))
    colors = dict(zip((name for name in totals if name in slowest), _COLORS, strict=False))

    space, corner, canvas = (
        imgui.get_content_region_avail(),
        imgui.get_cursor_screen_pos(),
        imgui.get_window_draw_list(),
    )
    height = max(space.y - (len(colors) + 1) * em(1.08) - em(0.5), em(2.5))
    bottom, step = corner.y + height, space.x / _FRAMES
    canvas.add_rect_filled(corner, ImVec2(corner.x + space.x, bottom), imgui.get_color_u32(imgui.Col_.frame_bg))
    # A frame that compiled a shader must not flatten all the others.
    top = max(1.25 * sorted(frame.total() for frame in frames)[len(frames) * 9 // 10], 1e-4)
    for place, frame in enumerate(frames, _FRAMES - len(frames)):
        x, y = corner.x + place * step, bottom
        for seconds, color in _parts(frame, colors):
            above = max(y - seconds / top * height, corner.y)
            canvas.add_rect_filled(ImVec2(x, above), ImVec2(x + step, y), color)
            y = above
    canvas.add_text(ImVec2(corner.x + em(0.3), corner.y), theme.packed(theme.TEXT), f"{top * 1000:.0f} ms")
    imgui.dummy(ImVec2(space.x, height))

    imgui.push_style_var(imgui.StyleVar_.item_spacing, ImVec2(0, em(0.08)))
    for name, (seconds, color) in zip([*colors, "other passes"], _parts(frames[-1], colors), strict=True):
        at, figure = imgui.get_cursor_screen_pos(), f"{seconds * 1000:.1f} ms"
        canvas.add_rect_filled(at + ImVec2(0, em(0.2)), at + ImVec2(em(0.6), em(0.8)), color)
        canvas.add_text(at + ImVec2(em(1), 0), theme.packed(theme.DIM), name.replace("_", " "))
        canvas.add_text(at + ImVec2(space.x - imgui.calc_text_size(figure).x, 0), theme.packed(theme.TEXT), figure)
        imgui.dummy(ImVec2(space.x, em()))
    imgui.pop_style_var()


def _parts(frame: Counter[str], colors: dict[str, int]) -> list[tuple[float, int]]:
    named: list[tuple[float, int]] = [(frame[name], color) for name, color in colors.items()]
    return [*named, (max(frame.total() - sum(seconds for seconds, _ in named), 0), _REST)]
