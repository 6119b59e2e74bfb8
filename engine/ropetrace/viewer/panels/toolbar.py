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
    {icons.ICON_FA_ARROWS_DOWN_TO_LINE: commands.DROP, icons.ICON_FA_BORDER_ALL: commands.GRID},
    {"Front": commands.FRONT, "Side": commands.SIDE, "Top": commands.TOP, icons.ICON_FA_VIDEO: commands.SCENE_CAMERA},
    {icons.ICON_FA_CROP_SIMPLE: commands.GUIDE, icons.ICON_FA_CROSSHAIRS: commands.FOCUS},
    {icons.ICON_FA_WAND_MAGIC_SPARKLES: commands.PRODUCT_SHOT},
    {
        icons.ICON_FA_FIRE: commands.HEAT,
        icons.ICON_FA_TABLE_COLUMNS: commands.SPLIT,
        icons.ICON_FA_SITEMAP: commands.BOXES,
    },
)
_SHAPES = {"16:9": (16, 9), "3:2": (3, 2), "4:3": (4, 3), "1:1": (1, 1), "4:5": (4, 5), "9:16": (9, 16)}


def draw(editor: Editor, view: Rect) -> None:
    imgui.set_cursor_screen_pos(view.low + ImVec2(em(0.5), em(0.5)))
    imgui.push_style_color(imgui.Col_.frame_bg, theme.SHADE)
    imgui.push_style_color(imgui.Col_.button, theme.SHADE)
    for group in _GROUPS:
        _make_room(view, em(2.4 * len(group)))
        for number, (icon, command) in enumerate(group.items(), 1):
            _button(editor, icon, command)
            imgui.same_line(0, em(0.7 if number == len(group) else 0.15))
    _make_room(view, em(9))
    chosen = fields.combo("##view", VIEWS[editor.view].label, lambda: [view.label for view in VIEWS.values()])
    if chosen is not None:
        editor.view = list(VIEWS)[chosen]
    if editor.guide:
        imgui.same_line(0, em(0.7))
        _make_room(view, em(7.5))
        _shape(editor)
    if editor.tree_level is not None:
        imgui.same_line(0, em(0.7))
        _make_room(view, em(6))
        clamped = imgui.SliderFlags_.always_clamp
        editor.tree_level = imgui.drag_int("##level", editor.tree_level, 0.08, 0, DEEPEST_LEVEL, "level %d", clamped)[1]
        fields.note_field()
    imgui.pop_style_color(2)


def _make_room(view: Rect, width: float) -> None:
    """For the next item, on another line if this one is full."""
    place = imgui.get_cursor_screen_pos()
    if place.x + width > view.high.x and place.x > view.low.x + em():
        imgui.new_line()
        imgui.set_cursor_screen_pos(ImVec2(view.low.x + em(0.5), imgui.get_cursor_screen_pos().y))
    imgui.set_next_item_width(width)


def _shape(editor: Editor) -> None:
    """The stills keep their longer side."""
    size = editor.scene.settings.size
    with fields.greyed(editor.locked):
        chosen = fields.combo("##shape", "{}×{}".format(*size), lambda: list(_SHAPES))
    imgui.set_item_tooltip("The shape of the output")
    if chosen is not None:
        shape = list(_SHAPES.values())[chosen]
        editor.assign(editor.scene.settings, "size", [max(round(max(size) * n / max(shape)), 1) for n in shape])


def _button(editor: Editor, icon: str, command: Command) -> None:
    imgui.push_style_color(imgui.Col_.button, theme.CHOSEN if command.checked(editor) else theme.SHADE)
    imgui.push_style_color(imgui.Col_.text, theme.TEXT if (usable := command.needs(editor)) else theme.DIM)
    if imgui.button(f"{icon}##{command.label}", ImVec2(em(1.9) * (len(icon) == 1), 0)) and usable:
        menus.run(editor, command)
    imgui.pop_style_color(2)
    imgui.set_item_tooltip(f"{command.label}  ({command.keys.partition(',')[0]})")
