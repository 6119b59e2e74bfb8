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
    grid: bool
    instant: dict[str, Any]
    ready_for_edits: bool

    @classmethod
    def of(cls, editor: Editor, shaders: int, size: Size) -> "Wish":
        history, view = editor.history, VIEWS[editor.view]
        edits, selection = (history, history.revision), (editor.selection, history.tree_revision)
        rest = (
            editor.tree_level,
            editor.preferences.grid,
            editor.timeline.overrides(),
            editor.preferences.ready_for_edits,
        )
        return cls(edits, shaders, editor.rig.camera, size, view, editor.split, selection, *rest)
