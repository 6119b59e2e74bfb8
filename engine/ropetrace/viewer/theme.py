"""Fonts, colours and sizes."""

from pathlib import Path

import imgui_bundle
from imgui_bundle import imgui

from ropetrace.viewer.overlays import SELECTED

_FONTS = Path(imgui_bundle.__file__).parent / "assets" / "fonts"
_FONT_SIZE = 15
# For names in scripts that Roboto lacks. Glyphs are made when first shown.
_SYSTEM_FONTS = (
    "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
    "/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc",
    "/usr/share/fonts/noto-cjk/NotoSansCJK-Regular.ttc",
    "C:/Windows/Fonts/msyh.ttc",
    "C:/Windows/Fonts/malgun.ttf",
)


def _color(rgb: int, alpha: float = 1.0) -> imgui.ImVec4:
    return imgui.ImVec4((rgb >> 16) / 255, (rgb >> 8 & 255) / 255, (rgb & 255) / 255, alpha)


ACCENT, PROBLEM = imgui.ImVec4(*SELECTED, 1), _color(0xFF8A7A)
TEXT, DIM, SHADE, CLEAR = _color(0xE4E6EA), _color(0x9096A1), _color(0x121317, 0.82), _color(0, 0)
BACKGROUND = _color(0x202227)
CHOSEN = _color(0x77501F)
AXIS_COLORS = (0xFF5050F5, 0xFF50D870, 0xFFFF9848)  # ABGR

_COLORS = {
    "text": TEXT,
    "text_disabled": DIM,
    "window_bg tab_selected tab_dimmed_selected": BACKGROUND,
    "popup_bg": _color(0x25282E),
    "title_bg title_bg_active title_bg_collapsed menu_bar_bg tab tab_dimmed docking_empty_bg": _color(0x16171B),
    "border separator table_border_light": _color(0x353942),
    "frame_bg": _color(0x14151A),
    "frame_bg_hovered frame_bg_active tab_hovered header": _color(0x2F333B),
    "button scrollbar_grab": _color(0x3A3F49),
    "button_hovered header_hovered scrollbar_grab_hovered": _color(0x484E5A),
    "button_active header_active scrollbar_grab_active text_selected_bg slider_grab plot_histogram": CHOSEN,
    "checkbox_selected_bg": _color(0x14151A),
    "check_mark tab_selected_overline separator_hovered separator_active drag_drop_target nav_cursor": ACCENT,
    "slider_grab_active resize_grip_hovered resize_grip_active": _color(0xA8702A),
    "docking_preview": imgui.ImVec4(*SELECTED, 0.4),
    "scrollbar_bg resize_grip tab_dimmed_selected_overline": CLEAR,
    "modal_window_dim_bg": _color(0, 0.45),
}
_SIZES = {
    "window_padding": (10, 8),
    "frame_padding": (7, 3),
    "item_spacing": (8, 4),
    "item_inner_spacing": (4, 4),
    "cell_padding": (6, 2),
}
_LENGTHS = {"frame_rounding": 3, "grab_rounding": 3, "popup_rounding": 4, "window_rounding": 5, "tab_rounding": 3}
_LENGTHS |= {"scrollbar_size": 11, "grab_min_size": 9, "indent_spacing": 14, "docking_separator_size": 2}


def load_fonts() -> None:
    fonts, merged = imgui.get_io().fonts, imgui.ImFontConfig()
    fonts.add_font_from_file_ttf(str(_FONTS / "Roboto" / "Roboto-Regular.ttf"), _FONT_SIZE)
    merged.merge_mode = True
    fonts.add_font_from_file_ttf(str(_FONTS / "Font_Awesome_6_Free-Solid-900.otf"), _FONT_SIZE * 0.8, merged)
    for path in filter(Path.is_file, map(Path, _SYSTEM_FONTS)):
        fonts.add_font_from_file_ttf(str(path), _FONT_SIZE, merged)


def apply(scale: float) -> None:
    style = imgui.get_style()
    for names, color in _COLORS.items():
        for name in set(names.split()) & imgui.Col_.__members__.keys():  # some came with later versions
            style.set_color_(imgui.Col_[name], color)
    for name, (x, y) in _SIZES.items():
        setattr(style, name, imgui.ImVec2(round(x * scale), round(y * scale)))
    for name, length in _LENGTHS.items():
        setattr(style, name, round(length * scale))
    style.font_size_base, style.font_scale_dpi = _FONT_SIZE, scale
    style.window_menu_button_position = imgui.Dir.none
    style.docking_node_has_close_button = False
    style.separator_text_border_size = 1


def em(count: float = 1.0) -> float:
    """A length that grows with the font."""
    return count * imgui.get_font_size()


def packed(color: imgui.ImVec4) -> int:
    return imgui.color_convert_float4_to_u32(color)


def roughly(seconds: float) -> str:
    count, unit = next(
        (seconds / size, unit)
        for size, unit in ((3600, "hours"), (60, "minutes"), (1, "seconds"))
        if seconds >= 1.5 * size or size == 1
    )
    return f"about {max(count, 2):,.0f} {unit}"


def printable(text: object) -> str:
    """One line that imgui can take: a name may hold line breaks, and a file's name bytes that are not text."""
    return "".join(c if c.isprintable() else "?" for c in str(text))
