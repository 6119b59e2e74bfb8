"""Opening and saving scenes, as users ask for it. What is slow to import is imported when it is needed."""

import difflib
import os
from pathlib import Path
from typing import Any

from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import is_file, reading
from ropetrace.resources import built_in_scenes
from ropetrace.scene import Node, Scene, checks
from ropetrace.scene.keywords import hinted


@hinted
def load(
    source: str | os.PathLike[str],
    *,
    model_up: str = "y",
    scene: str | int | None = None,
    variant: str | None = None,
    models: str | os.PathLike[str] | None = None,
) -> Scene:
    """Read a scene file, a model, numbered models such as frame_%03d.obj, or a built-in scene by its name.

    `model_up` is the axis that points up in a model. `scene` and `variant` choose among those of a glTF file.
    `models` is a folder in which a Unity scene's missing meshes are looked for by their objects' names.
    """
    from ropetrace.formats.scene_file.models import Choice
    from ropetrace.formats.scene_file.source import load_model

    path = _locate(source)
    if path.suffix.lower() != ".toml":
        loaded = load_model(
            Choice(path, model_up, scene, variant, None if models is None else _path(models).absolute())
        )
        loaded.settings.exposure = loaded.settings.exposure or "auto"  # only our own exports store one
        return loaded
    if (model_up, scene, variant, models) != ("y", None, None, None):
        raise InputError(
            f"{source}: an up axis, scene, variant or folder of models is for a model; set it in the scene file"
        )
    from ropetrace.formats.scene_file.read import read

    with reading(path):
        loaded = read(path)
    loaded._set_path(None if path != _path(source) else path.absolute())  # saving must not overwrite a built-in scene
    return loaded


@hinted
def add_model(scene: Scene, path: str | os.PathLike[str], parent: Node | None = None, *, model_up: str = "y") -> Node:
    """Place a model file in a scene, under a new node. A saved scene refers to the file. A bad file changes nothing."""
    from ropetrace.formats.scene_file.models import Choice
    from ropetrace.formats.scene_file.source import place_model

    return place_model(scene, Choice(_path(path), model_up), parent)


def add_file(scene: Scene, source: str | os.PathLike[str], parent: Node | None = None) -> Node:
    """`add_model` for all that `load` reads. Of a scene file, it takes the nodes."""
    path = _locate(source)
    if path.suffix.lower() != ".toml":
        return add_model(scene, path, parent)
    return scene.add(load(source), name=path.stem, parent=parent)


def save_scene(scene: Scene, path: str | os.PathLike[str]) -> None:
    target = _path(path)
    if target.suffix.lower() == ".toml":
        from ropetrace.formats.scene_file.write import write

        write(scene, target)
        scene._set_path(target.absolute())
    elif target.suffix.lower() == ".glb":
        from ropetrace.formats import gltf
        from ropetrace.formats.scene_file.source import note_export

        gltf.write(scene, target)
        note_export(scene, target)
    else:
        raise FileError(f"{target}: a scene is saved as .toml or exported as .glb; end the name with one of them")


def _path(source: Any) -> Path:
    return checks.path("the file", source)


def _locate(source: str | os.PathLike[str]) -> Path:
    path, name = _path(source), os.fsdecode(source)
    if path.suffix:
        return path
    known = built_in_scenes()
    if name in known and not is_file(path):
        return known[name]
    if not os.path.lexists(name) and path.name == name:
        nearest = difflib.get_close_matches(name.lower(), known, 1)
        cure = f"did you mean {nearest[0]!r}?" if nearest else f"the built-in scenes are {', '.join(known)}"
        raise FileError(f"{name}: no such file or built-in scene; {cure}")
    return path
