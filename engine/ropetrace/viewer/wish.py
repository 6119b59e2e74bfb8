"""All that the image in the view depends on, in a form that is quick to compare."""

from typing import Any, NamedTuple

from ropetrace.scene import Camera, Node
from ropetrace.viewer.budget import Size
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.layer_views import VIEWS, View


class Wish(NamedTuple):
    edits: tuple[Any, int]
    shaders: int
    camera: Camera
    size: Size
    view: View
    split: bool
    selection: tuple[tuple[Node, ...], int]  # and the revision of what is under it
    tree_level: int | None
    instant: dict[str, Any]

    @classmethod
    def of(cls, editor: Editor, shaders: int, size: Size) -> "Wish":
        history, view = editor.history, VIEWS[editor.view]
        edits, selection = (history, history.revision), (editor.selection, history.tree_revision)
        instant = editor.timeline.overrides()
        return cls(edits, shaders, editor.rig.camera, size, view, editor.split, selection, editor.tree_level, instant)
