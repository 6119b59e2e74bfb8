"""The time of each pass in the latest frames, stacked."""

from collections import Counter

from imgui_bundle import ImVec2, imgui

from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

# In ABGR. The last is for all other passes.
_COLORS = (0xFF3CA8F5, 0xFFE8A85A, 0xFF80C870, 0xFF7070E8, 0xFFD890B8, 0xFFC8C860, 0xFF78D8E0, 0xFF8A8580)
_LEGEND_ROWS = 4


def draw(editor: Editor, picture: Picture) -> None:
    if not picture.timings:
        return
    totals = Counter[str]()
    for frame in list(picture.timings)[-4:]:
        totals.update(frame)
    # The slowest passes of late, in the order that they run, which keeps their colours steady.
    slowest = dict(totals.most_common(len(_COLORS) - 1))
    names = [name for name in totals if name in slowest]

    space, legend = imgui.get_content_region_avail(), ImVec2(em(24), _LEGEND_ROWS * em(1.25))
    beside = space.x > legend.x + em(4)
    size = (
        ImVec2(space.x - legend.x - em(), space.y) if beside else ImVec2(space.x, max(space.y - legend.y - em(), em(3)))
    )
    _draw_plot(list(picture.timings)[-max(int(size.x / em(0.5)), 1) :], names, size)
    if beside:
        imgui.same_line(0, em())
    _draw_legend(picture.timings[-1], names, ImVec2(min(legend.x, space.x), legend.y))


def _draw_plot(frames: list[Counter[str]], names: list[str], size: ImVec2) -> None:
    canvas, low = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
    high, step = low + size, em(0.5)
    canvas.add_rect_filled(low, high, imgui.get_color_u32(imgui.Col_.frame_bg))
    # A frame that compiled a shader must not flatten all the others.
    top = max(1.25 * sorted(frame.total() for frame in frames)[len(frames) * 9 // 10], 1e-4)
    for age, frame in enumerate(reversed(frames)):
        right, y = round(high.x - age * step), high.y
        for _, seconds, color in _parts(frame, names):
            above = max(y - seconds / top * size.y, low.y)
            canvas.add_rect_filled(ImVec2(round(right - 0.85 * step), above), ImVec2(right, y), color)
            y = above
    canvas.add_text(low + ImVec2(em(0.3), 0), theme.packed(theme.TEXT), f"{top * 1000:.0f} ms")
    imgui.dummy(size)


def _draw_legend(frame: Counter[str], names: list[str], size: ImVec2) -> None:
    canvas, low, width = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos(), size.x / 2
    for number, (name, seconds, color) in enumerate(_parts(frame, names)):
        column, row = divmod(number, _LEGEND_ROWS)
        at, figure = low + ImVec2(column * width, row * size.y / _LEGEND_ROWS), f"{seconds * 1000:.1f} ms"
        canvas.add_rect_filled(at + ImVec2(0, em(0.2)), at + ImVec2(em(0.6), em(0.8)), color)
        canvas.add_text(at + ImVec2(em(), 0), theme.packed(theme.DIM), name.replace("_", " "))
        canvas.add_text(at + ImVec2(width - em() - imgui.calc_text_size(figure).x, 0), theme.packed(theme.TEXT), figure)
    imgui.dummy(size)


def _parts(frame: Counter[str], names: list[str]) -> list[tuple[str, float, int]]:
    rest = sum(seconds for name, seconds in frame.items() if name not in names)
    named = [(name, float(frame[name]), color) for name, color in zip(names, _COLORS, strict=False)]
    return [*named, ("the rest", rest, _COLORS[-1])]
