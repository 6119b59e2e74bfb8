"""Choosing the reader for a file."""

import difflib
import importlib
import os
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import read_bytes, too_large
from ropetrace.formats.numbering import Pattern
from ropetrace.resources import built_in_scenes
from ropetrace.scene import Node, Scene, checks
from ropetrace.scene.transform import compose, euler_rotation

# Each module has `read(path) -> Scene`, and is imported when first needed.
MODEL_READERS = {
    ".gltf": "gltf",
    ".glb": "gltf",
    ".zip": "archive",
    ".unity": "unity",
    ".prefab": "unity",
    ".obj": "obj",
    ".ply": "ply",
    ".stl": "stl",
    ".off": "off",
    ".dae": "collada",
    ".3mf": "threemf",
    ".fbx": "fbx",
}
_READERS_WITH_CHOICES = ("gltf", "archive")  # their `read` also takes scene= and variant=

# The turn that brings each axis to +y.
UP_AXES = {"y": (0, 0, 0), "z": (-90, 0, 0), "x": (0, 0, 90), "-y": (180, 0, 0), "-z": (90, 0, 0), "-x": (0, 0, -90)}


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

    loaded = read(path)
    loaded._set_path(None if path != _path(source) else path.absolute())  # saving must not overwrite a built-in scene
    return loaded


def add_model(scene: Scene, path: str | os.PathLike[str], parent: Node | None = None, *, model_up: str = "y") -> Node:
    """Place a model file in a scene, under a new node. A saved scene refers to the file. A bad file changes nothing."""
    from ropetrace.formats.scene_file.models import Choice
    from ropetrace.formats.scene_file.source import place_model

    return place_model(scene, Choice(_path(path), model_up), parent)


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


def read_model(
    path: Path, up: str = "y", scene: str | int | None = None, variant: str | None = None, models: Path | None = None
) -> Scene:
    if (pattern := Pattern.of(path)) and not is_file(path):
        from ropetrace.formats.mesh_sequence import read_sequence

        return read_sequence(pattern, lambda file: read_model(file, up, scene, variant, models))
    turn = compose(rotation=np.rint(euler_rotation(UP_AXES[checks.choice(*UP_AXES)("model_up", up)])))
    reader = MODEL_READERS.get(path.suffix.lower())
    if not (is_file(path) and path.stat().st_size):
        read_bytes(path)  # says what is wrong
    if path.suffix.lower() == ".toml":
        raise FileError(f"{path}: a scene file cannot be placed as a model; open it, or export it as .glb")
    if path.suffix.lower() in (".hdr", ".exr"):
        raise FileError(f"{path}: this is an image, not a model; to light a scene with it, give it as the environment")
    if reader is None:
        raise FileError(f"{path}: this kind of file cannot be read; use one of {' '.join(MODEL_READERS)} .toml")
    choices: dict[str, Any] = {
        name: value for name, value in (("scene", scene), ("variant", variant)) if value is not None
    }
    if choices and reader not in _READERS_WITH_CHOICES:
        raise FileError(f"{path}: only glTF files have scenes and variants to choose from; leave the choice out")
    if models is not None:
        if reader != "unity":
            raise FileError(f"{path}: only Unity's scenes and prefabs take a folder of models; leave it out")
        choices["models"] = models
    try:
        model: Scene = importlib.import_module(f"ropetrace.formats.{reader}").read(path, **choices)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    except MemoryError:
        raise too_large(path) from None
    if up != "y":
        for root in model.roots:
            root.transform = turn @ root.transform
            root._animation = root._animation and root._animation.turned(turn)
    return model


def is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, this does not raise for a name that is too long or a folder that is closed."""
    return os.path.isfile(path)  # noqa: PTH113


def is_model(path: Path) -> bool:
    """Whether the file exists, or some file of the sequence that `path` names."""
    return is_file(path) or bool((pattern := Pattern.of(path)) and pattern.files())


def _path(source: Any) -> Path:
    return checks.path("the file", source)


def _locate(source: str | os.PathLike[str]) -> Path:
    path, known = _path(source), built_in_scenes()
    name = os.fsdecode(source)
    if name in known and not is_file(path):
        return known[name]
    if not os.path.lexists(name) and not path.suffix and path.name == name:
        nearest = difflib.get_close_matches(name.lower(), known, 1)
        cure = f"did you mean {nearest[0]!r}?" if nearest else f"the built-in scenes are {', '.join(known)}"
        raise FileError(f"{name}: no such file or built-in scene; {cure}")
    return path
