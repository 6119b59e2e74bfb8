"""The overlay that lists the mouse and the keys."""

from imgui_bundle import ImVec2, imgui

from ropetrace.viewer import commands, theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.theme import em

_MOVING = {
    "Orbit": "Drag",
    "Pan": "Middle or Shift+drag",
    "Zoom": "Wheel",
    "Look around": "Right or Ctrl+drag",
    "Fly": "W A S D, Q E",
    "Fly faster": "Shift",
    "Orbit this point": "Middle click",
}
_MOUSE = {
    "Select": "Click",
    "Select a whole model": "Double click",
    "Select behind glass": "Click again",
    "Select more": "Ctrl+click",
    "Snap, or don't": "Ctrl while dragging",
    "Give up a drag": "Escape",
    "Type a number": "Click its field",
    "Add a file": "Drop it here",
}
_COLUMNS = (("Moving", "Mouse", "Files"), ("Editing", "Handles", "Animation"), ("View",))


def draw(editor: Editor) -> None:
    if not editor.help:
        return
    topics = {"Moving": _MOVING, "Mouse": _MOUSE}
    for topic, keyed in commands.KEYED.items():
        topics[topic] = {command.label.rstrip("…"): command.keys.partition(",")[0] for command in keyed}
    imgui.set_next_window_pos(imgui.get_main_viewport().get_center(), imgui.Cond_.always, ImVec2(0.5, 0.5))
    flags = imgui.WindowFlags_
    style = flags.always_auto_resize | flags.no_docking | flags.no_collapse | flags.no_saved_settings | flags.no_move
    editor.help = bool(imgui.begin("Mouse and keys", True, style)[1])
    for column in _COLUMNS:
        imgui.begin_group()
        for topic in column:
            imgui.text_colored(theme.ACCENT, topic)
            for action, keys in topics[topic].items():
                imgui.text_disabled(action)
                imgui.same_line(em(11.5))
                imgui.text(keys)
            imgui.spacing()
        imgui.end_group()
        if column is not _COLUMNS[-1]:
            imgui.same_line(0, em(2.5))
    imgui.end()
