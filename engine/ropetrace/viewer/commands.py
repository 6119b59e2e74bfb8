"""What the menus and the keys do. The help lists the keys from here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ropetrace.formats.readers import MODEL_READERS
from ropetrace.viewer import aiming, edits, extents, floor, importing, placing, session, staging
from ropetrace.viewer.editor import Editor


@dataclass(frozen=True)
class Command:
    label: str
    run: Callable[[Editor], object]
    keys: str = ""  # such as "Ctrl+Shift+Z"; a comma parts alternatives
    needs: Callable[[Editor], object] = lambda editor: not editor.locked
    checked: Callable[[Editor], bool] = lambda editor: False


def _always(editor: Editor) -> bool:
    return True


def _selection(editor: Editor) -> bool:
    return bool(editor.selection) and not editor.locked


def _switch(label: str, keys: str, name: str, on: object = True, off: object = False, kept: bool = False) -> Command:
    """Flips a field of the editor, or with `kept` of its preferences."""

    def is_on(editor: Editor) -> bool:
        return bool(getattr(editor.preferences if kept else editor, name) == on)

    def flip(editor: Editor) -> None:
        setattr(editor.preferences if kept else editor, name, off if is_on(editor) else on)

    return Command(label, flip, keys, _always, is_on)


def _timeline_switch(label: str, name: str) -> Command:
    def is_on(editor: Editor) -> bool:
        return bool(getattr(editor.timeline, name))

    return Command(label, lambda editor: setattr(editor.timeline, name, not is_on(editor)), "", _always, is_on)


def _has_key_here(editor: Editor) -> bool:
    return not editor.locked and any(node.keys and editor.timeline.keys_here(node) for node in editor.selection)


def _undo(editor: Editor) -> None:
    editor.select(editor.history.undo() or editor.selection)


def _redo(editor: Editor) -> None:
    editor.select(editor.history.redo() or editor.selection)


def _delete(editor: Editor) -> None:
    edits.delete(editor.history, editor.selection)
    editor.select([])


def _hide(editor: Editor) -> None:
    edits.set_visible(editor.history, editor.selection, not editor.selection[-1].visible)


def _frame_all(editor: Editor) -> None:
    if (bounds := extents.subject(editor.scene)) is not None:
        editor.rig.frame(bounds, editor.aspect)


def _look_from(editor: Editor, side: str) -> None:
    bounds = extents.subject(editor.scene)
    radius = 0 if bounds is None else np.linalg.norm(np.abs(bounds - editor.rig.target).max(0))
    editor.rig.look_from(side, 1.01 * float(radius))


def _scene_camera(editor: Editor) -> None:
    editor.look_through(editor.scene.camera_node() or editor.scene.camera(aspect=editor.aspect))


def _can_aim(editor: Editor) -> bool:
    return _selection(editor) and any(aiming.direction_of(node) is not None for node in editor.selection[-8:])


def _select_whole(editor: Editor) -> None:
    editor.select(part for node in editor.selection for part in edits.whole_of(editor.scene, node))


def _frame(editor: Editor) -> None:
    if editor.selection:
        editor.rig.frame(extents.bounds(editor.selection, editor.timeline.pose), editor.aspect)
    else:
        _frame_all(editor)


def _zoom(editor: Editor, by: float) -> None:
    editor.preferences.zoom = min(max(editor.preferences.zoom + by, 0.5), 3)


def _add_model(editor: Editor) -> None:
    session.choose_file(editor, "Add a model", tuple(MODEL_READERS), partial(importing.add_model, editor))


def _boxes(editor: Editor) -> None:
    editor.tree_level = 3 if editor.tree_level is None else None


NEW = Command("New", session.new, "Ctrl+N")
OPEN = Command("Open…", session.open_any, "Ctrl+O")
SAVE = Command("Save", session.save, "Ctrl+S")
SAVE_AS = Command("Save as…", session.save_as, "Ctrl+Shift+S")
EXPORT_GLB = Command("Export scene as GLB…", session.export_glb)
EXPORT_IMAGE = Command("Export image…", session.ask_for_image, "F12", lambda editor: not editor.progress)
EXPORT_VIDEO = Command("Export video…", session.ask_for_video, "Ctrl+F12", EXPORT_IMAGE.needs)
QUIT = Command("Quit", session.close, "Ctrl+Q")

UNDO = Command("Undo", _undo, "Ctrl+Z", lambda e: e.history.state and not e.locked)
REDO = Command("Redo", _redo, "Ctrl+Shift+Z, Ctrl+Y", lambda e: e.history.next_redo and not e.locked)
DUPLICATE = Command("Duplicate", lambda e: e.select(edits.duplicate(e.history, e.selection)), "Ctrl+D", _selection)
DELETE = Command("Delete", _delete, "Delete", _selection)
RENAME = Command("Rename", lambda e: setattr(e, "renaming", e.selection[-1]), "F2", _selection)
HIDE = Command("Hide or show", _hide, "H", _selection)
GROUP = Command("Group", lambda e: e.select([edits.group(e.history, e.selection)]), "Ctrl+G", _selection)
UNPARENT = Command("Move to the top", lambda e: edits.reparent(e.history, e.selection, None), "", _selection)
DROP = Command("Drop to the floor", floor.drop_selection, "End", _selection)
AIM = Command("Aim at a point", aiming.aim_at_click, "T", _can_aim)
SELECT_WHOLE = Command("Select the whole model", _select_whole, "Shift+P", _selection)
SELECT_ALL = Command("Select all", lambda e: e.select(e.scene.roots), "Ctrl+A", _always)
SELECT_PARENT = Command("Select parent", lambda e: e.select(n.parent or n for n in e.selection), "P", _selection)
SELECT_NONE = Command("Select nothing", lambda e: e.select([]), "Escape", _selection)

ADD_MODEL = Command("Model…", _add_model, "Ctrl+I")
ADD_CAMERA = Command("Camera from view", placing.add_camera)
ADD_GROUND = Command("Ground", staging.add_ground)
ADD_CATCHER = Command("Shadow catcher", partial(staging.add_ground, shadow_catcher=True))
ADD_SWEEP = Command("Sweep", staging.add_sweep)
PRODUCT_SHOT = Command("Product shot", staging.make_product_shot, "Ctrl+P")

MOVE = _switch("Move", "1", "tool", "move", "move")
ROTATE = _switch("Rotate", "2", "tool", "rotate", "rotate")
SCALE = _switch("Scale", "3", "tool", "scale", "scale")
LOCAL = _switch("The node's own axes", "L", "local_axes")
SNAP = _switch("Snap", "X", "snap", kept=True)

FRAME = Command("Frame the selection", _frame, "F", _always)
FRAME_ALL = Command("Frame everything", _frame_all, "Home", _always)
SCENE_CAMERA = Command("The scene's camera", _scene_camera, "0", _always, lambda e: bool(e.through))
FRONT = Command("From the front", partial(_look_from, side="front"), "7, Keypad1", _always)
SIDE = Command("From the side", partial(_look_from, side="side"), "8, Keypad3", _always)
TOP = Command("From the top", partial(_look_from, side="top"), "9, Keypad7", _always)
FOCUS = Command("Focus on a point", aiming.focus_at_click, "C")
GRID = _switch("Grid", "G", "grid", kept=True)
GUIDE = _switch("The output's frame", "O", "guide")
ORTHOGRAPHIC = Command(
    "Orthographic",
    lambda e: e.rig.switch_projection(),
    "5",
    _always,
    lambda e: e.rig.camera.projection != "perspective",
)
HEAT = _switch("Heat map", "M", "view", "heat", "color")
SPLIT = _switch("Fast beside reference", "V", "split")
BOXES = Command("The tree's boxes", _boxes, "B", _always, lambda editor: editor.tree_level is not None)
MARKERS = _switch("Light and camera markers", "K", "markers", kept=True)
LARGER = Command("Larger panels", partial(_zoom, by=0.25), "Ctrl+=", _always)
SMALLER = Command("Smaller panels", partial(_zoom, by=-0.25), "Ctrl+-", _always)
RESET_LAYOUT = Command("Reset the layout", lambda e: setattr(e, "reset_layout", True), "", _always)
HELP = _switch("Mouse and keys", "F1", "help")

PLAY = Command("Play or pause", lambda e: e.timeline.toggle(), "Space", lambda e: e.timeline.duration > 0)
STOP = Command("Back to rest", lambda e: e.timeline.stop(), "Shift+Space", _always)
EARLIER = Command("A frame earlier", lambda e: e.timeline.step(-1), "[", _always)
LATER = Command("A frame later", lambda e: e.timeline.step(1), "]", _always)
LOOP = _timeline_switch("Loop", "looping")
FOLLOW = _timeline_switch("Follow the scene's camera", "follows_camera")
KEY = Command("Key the transform", lambda e: e.timeline.key(e.selection), "I", _selection)
UNKEY = Command("Remove the key", lambda e: e.timeline.remove_keys(e.selection), "Shift+I", _has_key_here)

# None is a line across the menu.
FILE_MENU = (SAVE, SAVE_AS, None, EXPORT_IMAGE, EXPORT_VIDEO, EXPORT_GLB, None, QUIT)
NODE_MENU = (DROP, AIM, DUPLICATE, RENAME, HIDE, GROUP, UNPARENT, DELETE)
SELECT_MENU = (SELECT_ALL, SELECT_PARENT, SELECT_WHOLE, SELECT_NONE)
TOOL_MENU = (MOVE, ROTATE, SCALE, LOCAL, SNAP)
VIEW_MENU = (
    *(FRAME, FRAME_ALL, SCENE_CAMERA, FRONT, SIDE, TOP, ORTHOGRAPHIC, FOCUS, None),
    *(GUIDE, GRID, MARKERS, HEAT, SPLIT, BOXES, None, LARGER, SMALLER),
)

KEYED = {
    topic: [command for command in commands if command and command.keys]
    for topic, commands in {
        "Files": (NEW, OPEN, ADD_MODEL, PRODUCT_SHOT, *FILE_MENU),
        "Editing": (UNDO, REDO, *NODE_MENU, *SELECT_MENU),
        "Handles": TOOL_MENU,
        "Animation": (PLAY, STOP, EARLIER, LATER, KEY, UNKEY),
        "View": (*VIEW_MENU, HELP),
    }.items()
}
