"""What a click in the view means."""

from typing import TYPE_CHECKING

from ropetrace.scene import Node
from ropetrace.viewer import edits
from ropetrace.viewer.editor import Editor

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture

_MOST_FACES = 16


def select_at(editor: Editor, point: tuple[float, float], add: bool, whole: bool = False) -> None:
    """Select what the `node` layer shows at a point. If that is glass and selected already, go on to what is behind.

    With `whole`, select all of the model that is there.
    """
    origin, direction = editor.rig.ray(point)

    def work(picture: "Picture") -> None:
        row: list[Node] = []
        start = origin
        for _ in range(_MOST_FACES):
            hit = picture.link.probe(start, direction)
            if hit is None:
                break
            row += [] if hit.node in row else [hit.node]
            if not any(material.transmission or material.alpha_mode == "blend" for material in hit.node.materials):
                break
            start = start + direction * (hit.distance + 1e-4 * editor.rig.distance)
        if row and whole and (model := edits.whole_of(editor.scene, row[0])) != row[:1]:
            editor.select([*(editor.selection if add else ()), *model])
        elif row and add:
            editor.toggle(row[0])
        elif row:
            again = len(editor.selection) == 1 and editor.selection[0] in row
            editor.select([row[(row.index(editor.selection[0]) + 1) % len(row) if again else 0]])
        elif not add:
            editor.select([])

    editor.gpu_work.append(work)


def answer_pick(editor: Editor, point: tuple[float, float]) -> None:
    """Hand the surface at a point to whatever waits for one. After a click on nothing it goes on waiting."""
    origin, direction = editor.rig.ray(point)

    def work(picture: "Picture") -> None:
        if (pick := editor.pick) and (hit := picture.link.probe(origin, direction)):
            editor.pick = None
            pick.then(origin + direction * hit.distance)

    editor.gpu_work.append(work)


def centre_at(editor: Editor, point: tuple[float, float]) -> None:
    """Orbit the surface at a point from now on."""
    origin, direction = editor.rig.ray(point)

    def work(picture: "Picture") -> None:
        if hit := picture.link.probe(origin, direction):
            editor.rig.centre_on(origin + direction * hit.distance)

    editor.gpu_work.append(work)
