"""The buttons along the top of the view."""

from imgui_bundle import ImVec2, imgui
from imgui_bundle import icons_fontawesome_6 as icons

from ropetrace.viewer import commands, theme
from ropetrace.viewer.commands import Command
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.layer_views import VIEWS
from ropetrace.viewer.overlays import DEEPEST_LEVEL
from ropetrace.viewer.panels import fields, menus
from ropetrace.viewer.panels.canvas import Rect
from ropetrace.viewer.theme import em

_GROUPS = (
    {
        icons.ICON_FA_ARROWS_UP_DOWN_LEFT_RIGHT: commands.MOVE,
        icons.ICON_FA_ROTATE: commands.ROTATE,
        icons.ICON_FA_UP_RIGHT_AND_DOWN_LEFT_FROM_CENTER: commands.SCALE,
    },
    {icons.ICON_FA_CUBE: commands.LOCAL, icons.ICON_FA_MAGNET: commands.SNAP},
    {
        icons.ICON_FA_FIRE: commands.HEAT,
        icons.ICON_FA_TABLE_COLUMNS: commands.SPLIT,
        icons.ICON_FA_SITEMAP: commands.BOXES,
    },
)


def draw(editor: Editor, view: Rect) -> None:
    imgui.set_cursor_screen_pos(view.low + ImVec2(em(0.5), em(0.5)))
    imgui.push_style_color(imgui.Col_.frame_bg, theme.SHADE)
    imgui.push_style_color(imgui.Col_.button, theme.SHADE)
    for group in _GROUPS:
        for number, (icon, command) in enumerate(group.items(), 1):
            _button(editor, icon, command)
            imgui.same_line(0, em(0.7 if number == len(group) else 0.15))
    imgui.set_next_item_width(em(10))
    chosen = fields.combo("##view", VIEWS[editor.view].label, lambda: [view.label for view in VIEWS.values()])
    if chosen is not None:
        editor.view = list(VIEWS)[chosen]
    if editor.tree_level is not None:
        imgui.same_line(0, em(0.7))
        imgui.set_next_item_width(em(12))
        clamped = imgui.SliderFlags_.always_clamp
        editor.tree_level = imgui.slider_int("##level", editor.tree_level, 0, DEEPEST_LEVEL, "level %d", clamped)[1]
    imgui.pop_style_color(2)


def _button(editor: Editor, icon: str, command: Command) -> None:
    imgui.push_style_color(imgui.Col_.button, theme.CHOSEN if command.checked(editor) else theme.SHADE)
    if imgui.button(f"{icon}##{command.label}", ImVec2(em(1.9), 0)):
        menus.run(editor, command)
    imgui.pop_style_color()
    imgui.set_item_tooltip(f"{command.label}  ({command.keys})")
