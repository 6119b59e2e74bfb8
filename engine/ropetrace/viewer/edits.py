"""Edits of the node tree, each one step of a `History`."""

import copy
import itertools
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace import formats
from ropetrace.errors import InputError
from ropetrace.scene import Camera, Light, Material, Node, Scene, primitives
from ropetrace.scene.posing import AT_REST, Pose
from ropetrace.scene.transform import IDENTITY, compose, decompose, euler_rotation
from ropetrace.viewer.undo import History


def ancestors(node: Node) -> Iterable[Node]:
    above = node.parent
    while above is not None:
        yield above
        above = above.parent


def topmost(nodes: Sequence[Node]) -> list[Node]:
    """Those that are not under another of them."""
    chosen = set(nodes)
    return [node for node in dict.fromkeys(nodes) if chosen.isdisjoint(ancestors(node))]


def holder_of(node: Node) -> Node | None:
    """The node above it that holds the whole of the model that it came with."""
    return next((above for above in ancestors(node) if node._origin and above is node._origin.holder), None)


def model_of(node: Node) -> Node:
    """Stands for the whole that a node is part of. For the model that was opened, that is a node in no scene."""
    top = holder_of(node) or [node, *ancestors(node)][-1]
    return top._origin.holder if top._origin and top._origin.holder._scene is None else top


def whole_of(scene: Scene, node: Node) -> list[Node]:
    model = model_of(node)
    return [model] if model._scene else [root for root in scene.roots if model_of(root) is model]


def is_backdrop(node: Node) -> bool:
    """Whether it is part of the stage: a backdrop, a shadow catcher, or unseen by the camera."""
    return node.is_scenery or any(above.is_scenery for above in ancestors(node))


def is_area_light(node: Node) -> bool:
    """Whether it is a plane or a disk that glows."""
    shape = node.mesh and primitives.recipe(node.mesh)
    return bool(shape and shape["kind"] in ("plane", "disk") and node.material and any(node.material.emission))


def free_name(name: str, taken: set[str]) -> str:
    """`name`, or "name 2" and so on. It joins `taken`."""
    if name and name in taken:
        stem = re.sub(r" \d+$", "", name)
        name = next(new for number in itertools.count(2) if (new := f"{stem} {number}") not in taken)
    taken.add(name)
    return name


def add(history: History, item: Any, name: str, transform: np.ndarray, material: Material | None = None) -> Node:
    scene, label = history.scene, f"Add {name}"
    with history.whole_step():
        if isinstance(item, Light):
            _keep_the_sky(history, label)
        with history.rearranging(label, [None]):
            return scene.add(item, material, transform, free_name(name, _names(scene)))


def add_camera(history: History, camera: Camera, transform: np.ndarray) -> Node:
    """It becomes the one that the scene is rendered with."""
    scene = history.scene
    with history.whole_step():
        with history.rearranging("Add camera", [None]):
            taken = _names(scene) | {node.camera.name for node in scene.nodes if node.camera}
            node = scene.add(camera, None, transform, free_name("camera", taken))
        if scene.camera_node() is not node:
            history.assign("Add camera", scene.settings, "camera", node.name)
    return node


def add_model(history: History, path: Path) -> Node:
    """The step stays open, so that the model can be moved into place under the same label."""
    history.seal()
    taken = _names(history.scene)
    under_sky = history.scene.environment == "auto" and not any(node.light for node, _ in history.scene.placed())
    with history.rearranging("Add model", [None]):
        node = formats.add_model(history.scene, path)
        node.name = free_name(node.name, taken)
    if under_sky and len(history.scene.roots) > 1 and any(part.light for part in node.walk()):
        history.assign("Add model", history.scene, "environment", "sky")  # see `_keep_the_sky`
    return node


def delete(history: History, nodes: Sequence[Node]) -> None:
    nodes = topmost(nodes)
    with history.whole_step():
        with history.rearranging("Delete", (node.parent for node in nodes)):
            for node in nodes:
                history.scene.remove(node)
        _mend_default_camera(history, "Delete", None)


def duplicate(history: History, nodes: Sequence[Node]) -> list[Node]:
    nodes, taken = topmost(nodes), _names(history.scene)
    with history.whole_step(), history.rearranging("Duplicate", (node.parent for node in nodes)):
        twins = [history.scene.duplicate(node) for node in nodes]
        for twin in twins:
            twin.name = free_name(twin.name, taken)
    return twins


def rename(history: History, node: Node, name: str) -> None:
    """The step stays open, so that a name can be typed letter by letter."""
    history.assign("Rename", node, "name", name)
    if node.camera:
        _mend_default_camera(history, "Rename", name)


def set_visible(history: History, nodes: Sequence[Node], visible: bool) -> None:
    with history.whole_step():
        for node in nodes:
            history.assign("Show" if visible else "Hide", node, "visible", visible)


def reparent(history: History, nodes: Sequence[Node], parent: Node | None) -> None:
    """The nodes stay where they are in the world."""
    with history.whole_step():
        _move_under(history, "Reparent", topmost(nodes), parent)


def group(history: History, nodes: Sequence[Node]) -> Node:
    nodes, scene = topmost(nodes), history.scene
    parent = nodes[0].parent if len({node.parent for node in nodes}) == 1 else None
    with history.whole_step():
        with history.rearranging("Group", [parent]):
            holder = scene.add(name=free_name("group", _names(scene)), parent=parent)
        _move_under(history, "Group", nodes, holder)
    return holder


def set_material(history: History, node: Node, slot: int, material: Material) -> None:
    with history.whole_step():
        materials = (*node.materials[:slot], material, *node.materials[slot + 1 :])
        history.assign("Choose material", node, "materials", materials)


def give_material(history: History, nodes: Sequence[Node], slot: int | None, material: Material) -> None:
    """Give a new material to one slot of some nodes, or with no `slot` to all of each mesh at or under them."""
    holders = [node for top in nodes for node in (top.walk() if slot is None else [top]) if node.mesh]
    kept = {other.name for node in set(history.scene.nodes) - set(holders) for other in node.materials}
    material.name = free_name(material.name, kept)
    with history.whole_step():
        for node in holders:
            old = node.materials
            new = (material,) if slot is None else (*old[:slot], material, *old[slot + 1 :])
            history.assign("Choose material", node, "materials", new)


def copy_material(history: History, node: Node, slot: int) -> None:
    """Give a node a material of its own, in place of one that it shares."""
    material = copy.copy(node.materials[slot])
    material.name = free_name(material.name, {other.name for other in history.scene.materials})
    set_material(history, node, slot, material)


def local_transform(parent: Node | None, world: np.ndarray, pose: Pose = AT_REST) -> np.ndarray:
    """The transform that puts a child of `parent` at `world`."""
    above = IDENTITY if parent is None else pose.world(parent)
    if np.linalg.matrix_rank(above[:3, :3]) < 3:
        raise InputError(f"{parent!r} has a scale of zero, so nothing under it can be placed; give it a size first")
    return tidy(np.linalg.solve(above, world))


def tidy(matrix: np.ndarray) -> np.ndarray:
    """Clear the noise of arithmetic, so that a scene file shows `rotation = [0, 30, 0]` and not sixteen numbers."""
    position, angles, scale = decompose(matrix)
    noise = 1e-14 * max(np.abs(position).max(), np.abs(scale).max())
    place = [float(f"{x:.14g}") if abs(x) > noise else 0.0 for x in position]
    neat = compose(place, euler_rotation(angles.round(5)), [float(f"{x:.7g}") for x in scale])
    sheared = (np.abs(neat - matrix)[:3, :3] > 2e-6 * np.abs(scale)).any()
    return matrix if sheared else neat


def _move_under(history: History, label: str, nodes: list[Node], parent: Node | None) -> None:
    nodes = [node for node in nodes if node.parent is not parent]
    transforms = [local_transform(parent, node.world_transform) for node in nodes]
    with history.rearranging(label, [parent, *(node.parent for node in nodes)]):
        for node in nodes:
            history.scene.reparent(node, parent)
    for node, transform in zip(nodes, transforms, strict=True):
        history.assign(label, node, "transform", transform)


def _names(scene: Scene) -> set[str]:
    return {node.name for node in scene.nodes}


def _keep_the_sky(history: History, label: str) -> None:
    """The environment "auto" goes black with the first light, which nobody who adds a lamp expects."""
    scene = history.scene
    if scene.environment == "auto" and not any(node.light for node, _ in scene.placed()):
        history.assign(label, scene, "environment", "sky")


def _mend_default_camera(history: History, label: str, instead: str | None) -> None:
    """Settings name their camera, and a scene whose settings name none that exists cannot be rendered."""
    scene = history.scene
    names = {name for node in scene.nodes if node.camera for name in (node.name, node.camera.name)}
    if scene.settings.camera not in (None, *names):
        history.assign(label, scene.settings, "camera", instead if instead in names else None)
