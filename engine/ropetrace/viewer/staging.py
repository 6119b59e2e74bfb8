"""What stands around the subject of a shot: a ground, a shadow catcher, a sweep, or all of a product shot."""

import math

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import Material, Node, primitives, product_shot
from ropetrace.scene.transform import compose
from ropetrace.viewer import edits, extents, floor
from ropetrace.viewer.editor import Editor

_SWEEP = np.array([16, 8, 14])  # its width, height and depth, in sizes of the subject
_BEHIND = 2.5  # how far its wall is from the subject's middle


def add_ground(editor: Editor, shadow_catcher: bool = False) -> None:
    history, label = editor.history, "Add shadow catcher" if shadow_catcher else "Add ground"
    with history.whole_step():
        with history.rearranging(label, [None]):
            node = history.scene.add_ground(shadow_catcher)
            node.name = "shadow catcher" if shadow_catcher else node.name
        _hide_other_floors(editor, label, node)
    editor.select([node])


def add_sweep(editor: Editor) -> None:
    """Under and behind all that the view shows, and facing it."""
    history, box, label = editor.history, extents.subject(editor.scene), "Add sweep"
    box = np.array([[-0.5, 0, -0.5], [0.5, 1, 0.5]]) if box is None else box
    size, back = float(f"{np.ptp(box, axis=0).max() or 1:.2g}"), editor.rig.axes[:, 2]
    plan = floor.Plan.of(editor.scene, editor.timeline.pose, editor.rig.camera.eye)
    x, _, z = box.mean(0)
    place = (x, plan.level if plan.has_floor else plan.level - 2e-4 * size, z)
    heading = round(math.degrees(math.atan2(back[0], back[2])))
    transform = compose(place, (0, heading, 0), size) @ compose((0, 0, _SWEEP[2] / 2 - _BEHIND))
    paper = Material(color=(0.75, 0.75, 0.75), roughness=1, specular=0, name="paper")
    with history.whole_step():
        with history.rearranging(label, [None]):
            node = history.scene.add(primitives.sweep(_SWEEP, 1.5), paper, edits.tidy(transform), "sweep")
            node.backdrop = True
        _hide_other_floors(editor, label, node)
    editor.select([node])
    for lamp, matrix in editor.scene.placed():
        if lamp.light and lamp.light.kind == "sun" and _wall_shades(transform, matrix[:3, :3] @ lamp.light.direction):
            editor.say(f"The sweep keeps “{lamp.name}” from the models; turn that sun, or hide it and add a light")


def _wall_shades(sweep: np.ndarray, sunlight: np.ndarray) -> bool:
    """Whether light in that direction meets the wall on its way to the subject."""
    across, up, forwards = np.linalg.solve(sweep[:3, :3], sunlight)
    return bool(-up * _BEHIND < _SWEEP[1] * forwards and abs(across) * _BEHIND < _SWEEP[0] / 2 * forwards)


def make_product_shot(editor: Editor) -> None:
    scene, history, label = editor.scene, editor.history, "Product shot"
    if extents.subject(scene) is None:
        raise InputError("a product shot needs a product; add a model first")
    nodes, own = scene.nodes, ("environment", "environment_intensity", "environment_rotation", "background", "settings")
    fields = [(scene, name) for name in own] + [(node, "visible") for node in nodes]
    parents = [None, *(node.parent for node in nodes if node.name == product_shot.NAME)]
    with history.whole_step(), history.watching(label, fields), history.rearranging(label, parents):
        product_shot.set_product_shot(scene)
    editor.select([])
    editor.guide = True
    editor.look_through(scene.camera_node() or scene.camera())
    editor.say("F12 exports the picture, and Ctrl+F12 a turntable")


def _hide_other_floors(editor: Editor, label: str, new: Node) -> None:
    """Two in one plane would fight."""
    for node in editor.scene.roots:
        if node is not new and node.backdrop and floor.shape_of(node) in ("plane", "sweep"):
            level = abs(node.transform[1, 3] - new.transform[1, 3]) < 1e-3 * np.ptp(extents.bounds([new]), axis=0).max()
            if level and node.transform[1, 1] > 0.999 * np.linalg.norm(node.transform[:3, 1]):
                editor.history.assign(label, node, "visible", False)
