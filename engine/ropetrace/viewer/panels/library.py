"""The material library, as a sheet of previews."""

import numpy as np
from imgui_bundle import ImVec2, imgui

from ropetrace.formats.pictures import read_image
from ropetrace.gpu.resources import Texture, filter_linearly
from ropetrace.resources import MATERIAL_PREVIEWS, PREVIEWS_IN_A_ROW
from ropetrace.scene.material_library import LIBRARY
from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

_POPUP, _TEXTURE = "library", "material_previews"
_SHEET = ImVec2(PREVIEWS_IN_A_ROW, -(-len(LIBRARY) // PREVIEWS_IN_A_ROW))
_COLUMNS = 4


def show(editor: Editor) -> None:
    imgui.open_popup(_POPUP)
    editor.gpu_work.append(_upload)


def draw(picture: Picture, current: str) -> str | None:
    """The name that was just clicked. The sheet lies over the panels and stays open, to try one after another."""
    screen = imgui.get_main_viewport()
    corner = ImVec2(imgui.get_window_pos().x + imgui.get_window_width(), screen.work_pos.y + screen.work_size.y)
    if not imgui.is_popup_open(_POPUP):
        return None
    imgui.set_next_window_pos(corner, imgui.Cond_.always, ImVec2(1, 1))
    if not imgui.begin_popup(_POPUP):
        return None
    texture, chosen = picture.device.constant_textures.get(_TEXTURE), None
    imgui.push_font(None, 0.82 * imgui.get_style().font_size_base)
    for number, name in enumerate(LIBRARY):
        if number % _COLUMNS:
            imgui.same_line(0, em(0.3))
        chosen = name if _tile(texture, number, name, name == current) else chosen
    imgui.pop_font()
    imgui.end_popup()
    return chosen


def _tile(texture: Texture | None, number: int, name: str, current: bool) -> bool:
    low, side, canvas = imgui.get_cursor_screen_pos(), round(em(5.7)), imgui.get_window_draw_list()
    clicked = imgui.invisible_button(f"##{name}", ImVec2(side, side + em(1.2)))
    high, cell = low + ImVec2(side, side), ImVec2(number % PREVIEWS_IN_A_ROW, number // PREVIEWS_IN_A_ROW)
    if texture:
        corners = cell / _SHEET, (cell + ImVec2(1, 1)) / _SHEET
        canvas.add_image_rounded(imgui.ImTextureRef(texture.glo), low, high, *corners, 0xFFFFFFFF, em(0.3))
    color = theme.ACCENT if current else theme.TEXT if imgui.is_item_hovered() else theme.DIM
    if color is not theme.DIM:
        canvas.add_rect(low, high, theme.packed(color), rounding=em(0.3), thickness=em(0.14))
    title = name.replace("_", " ")
    canvas.add_text(ImVec2(low.x + (side - imgui.calc_text_size(title).x) / 2, high.y), theme.packed(color), title)
    return clicked


def _upload(picture: Picture) -> None:
    device = picture.device
    if _TEXTURE not in device.constant_textures:
        pixels = np.asarray(read_image(MATERIAL_PREVIEWS).pixels())
        texture = filter_linearly(device.texture((pixels.shape[1], pixels.shape[0]), "rgba8", pixels))
        device.finish()  # before the window's context draws it
        device.constant_textures[_TEXTURE] = texture
