"""What a scene remembers of its files, and the ways in which a model file enters a scene."""

import os
import weakref
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ropetrace.formats.readers import read_model
from ropetrace.formats.scene_file.document import Document, Place
from ropetrace.formats.scene_file.models import Choice, Model, file_stamp
from ropetrace.scene import Material, Mesh, Node, Scene, checks
from ropetrace.scene.node import Origin

_MODELS_AT_HAND = 8


@dataclass(eq=False)
class Source:
    """Saving leaves this as it is: each save starts from the text as it was read, so undoing a removal restores it."""

    document: Document | None = None
    folder: Path | None = None  # that the document's paths are relative to
    entries: dict[Node, int] = field(default_factory=dict)  # each node's index in [[nodes]]
    keys: dict[Any, str] = field(default_factory=dict)  # of each model, mesh, material, light and camera with a key
    meshes: dict[Mesh, tuple[Place, Mesh]] = field(default_factory=dict)  # where each is defined, and how it was
    default_materials: dict[bool, Material] = field(default_factory=dict)  # by whether the mesh has colours
    models: list[Model] = field(default_factory=list)
    in_place: set[Model] = field(default_factory=set)  # the models that nodes name by their files
    # The models that were placed later live as long as their nodes. The last few stay, ready to be placed again.
    placed: weakref.WeakValueDictionary[tuple, Model] = field(default_factory=weakref.WeakValueDictionary)
    at_hand: deque[Model] = field(default_factory=lambda: deque(maxlen=_MODELS_AT_HAND))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"placed": dict(self.placed)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(vars(Source()) | state, placed=weakref.WeakValueDictionary(state.get("placed", {})))


def source_of(scene: Scene) -> Source:
    if scene._source is None:
        scene.__dict__["_source"] = Source()  # not an edit, so the stamp stays
    source: Source = scene._source
    return source


def load_model(choice: Choice) -> Scene:
    scene = read_model(*choice)
    model = Model.of(scene, choice)
    model.adopt(scene)
    source_of(scene).models.append(model)
    return scene


def place_model(scene: Scene, choice: Choice, parent: Node | None) -> Node:
    if parent is not None:
        checks.instance(Node)("parent", parent).check_is_in(scene)
    source, wanted = source_of(scene), (choice.identity(), file_stamp(choice.file))
    known = (model for model in source.models if (model.choice.identity(), model.file_stamp) == wanted)
    model = source.placed[wanted] = source.placed.get(wanted) or next(known, None) or Model.read(choice)
    if model not in source.at_hand:
        source.at_hand.append(model)
    holder = scene.add(name=choice.name, parent=parent)
    holder._origin = Origin(holder, model, None)
    nodes = [scene.add(node, parent=holder) for node in model.place(holder)]
    for node, above in zip(nodes, model.parents, strict=True):
        if above is not None:
            scene.reparent(node, nodes[above])
    model.report_to(scene)
    return holder


def note_export(scene: Scene, path: Path) -> None:
    """A model that the scene was exported over can no longer be referred to."""
    source, held = source_of(scene), {node._origin.model for node in scene.nodes if node._origin}
    for model in {*source.models, *source.placed.values(), *held}:
        model.overwritten |= os.path.realpath(model.choice.file) == os.path.realpath(path)
