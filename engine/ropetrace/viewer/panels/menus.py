"""The menu bar, and the keys of its commands."""

import functools
from collections.abc import Iterable
from pathlib import Path

from imgui_bundle import imgui

from ropetrace.resources import built_in_scenes
from ropetrace.scene.primitives import SHAPES
from ropetrace.viewer import aiming, commands, placing, session
from ropetrace.viewer.commands import Command
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels.fields import button, is_pointed_at, label_of

_KEY_NAMES = {
    "ctrl": "mod_ctrl",
    "shift": "mod_shift",
    "=": "equal",
    "-": "minus",
    "[": "left_bracket",
    "]": "right_bracket",
}
_NEVER_TYPED = (imgui.Key.escape, imgui.Key.f1, imgui.Key.f2, imgui.Key.f12)


def draw(editor: Editor) -> None:
    if not imgui.begin_main_menu_bar():
        return
    for title, menu in (("File", _file), ("Edit", _edit), ("Add", _add), ("View", _view), ("Help", _help)):
        if imgui.begin_menu(title):
            menu(editor)
            imgui.end_menu()
    imgui.end_main_menu_bar()


def pressed_commands(editor: Editor, popup_was_open: bool) -> list[Command]:
    """Escape first closes what is open."""
    if imgui.get_io().want_text_input:
        return []
    if imgui.is_key_pressed(imgui.Key.escape) and (popup_was_open or editor.help or editor.pick):
        imgui.internal.close_popups_except_modals()
        editor.help, editor.pick = False, None
        return []
    if is_pointed_at() and not imgui.get_io().key_ctrl and not any(map(imgui.is_key_down, _NEVER_TYPED)):
        return []
    return [command for topic in commands.KEYED.values() for command in topic if is_pressed(command)]


def is_pressed(command: Command) -> bool:
    return any(map(imgui.is_key_chord_pressed, _chords(command.keys)))


def run(editor: Editor, command: Command) -> None:
    with editor.reporting():
        command.run(editor)


def items(editor: Editor, menu: Iterable[Command | None]) -> None:
    for command in menu:
        if command is None:
            imgui.separator()
        else:
            _item(editor, command, command.label)


def buttons(editor: Editor, *row: Command) -> None:
    for number, command in enumerate(row):
        if number:
            imgui.same_line()
        if button(command.label, 1 / (len(row) - number)) and command.needs(editor):
            run(editor, command)
        if command.keys:
            imgui.set_item_tooltip(command.keys)


def _item(editor: Editor, command: Command, label: str) -> None:
    keys = command.keys.partition(",")[0]
    if imgui.menu_item(label_of(label), keys, command.checked(editor), bool(command.needs(editor)))[0]:
        run(editor, command)


def _submenu(editor: Editor, title: str, menu: list[Command]) -> None:
    if imgui.begin_menu(title, bool(menu)):
        for number, command in enumerate(menu):
            imgui.push_id(number)
            _item(editor, command, command.label)
            imgui.pop_id()
        imgui.end_menu()


def _file(editor: Editor) -> None:
    def opening(source: Path | str) -> Command:
        return Command(str(source), lambda editor: session.open_file(editor, source))

    items(editor, (commands.NEW, commands.OPEN))
    _submenu(editor, "Open recent", [opening(Path(name)) for name in editor.preferences.recent])
    _submenu(editor, "Open built-in", [opening(name) for name in built_in_scenes()])
    items(editor, (None, *commands.FILE_MENU))


def _edit(editor: Editor) -> None:
    for command, step in ((commands.UNDO, editor.history.state), (commands.REDO, editor.history.next_redo)):
        _item(editor, command, f"{command.label} {step.label.lower()}" if step else command.label)
    items(editor, (None, *commands.NODE_MENU, None, *commands.SELECT_MENU, None, *commands.TOOL_MENU))


def _add(editor: Editor) -> None:
    lights = [Command(f"{k.title()} light", functools.partial(aiming.add_light, kind=k)) for k in aiming.LIGHTS]
    shapes = [
        Command(kind.title(), functools.partial(placing.add_shape, kind=kind)) for kind in SHAPES if kind != "sweep"
    ]
    stage = commands.ADD_GROUND, commands.ADD_CATCHER, commands.ADD_SWEEP, commands.PRODUCT_SHOT
    items(editor, (commands.ADD_MODEL, commands.ADD_CAMERA, None, *lights, None, *shapes, None, *stage))


def _view(editor: Editor) -> None:
    items(editor, (*commands.VIEW_MENU, commands.RESET_LAYOUT))


def _help(editor: Editor) -> None:
    items(editor, (commands.HELP,))


@functools.cache
def _chords(keys: str) -> list[int]:
    def code(name: str) -> int:
        return int(imgui.Key[f"_{name}" if name.isdigit() else _KEY_NAMES.get(name, name)])

    return [sum(map(code, chord.split("+"))) for chord in keys.lower().split(", ")]
