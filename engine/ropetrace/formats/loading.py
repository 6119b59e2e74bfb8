"""Choosing the reader for a file."""

import difflib
import importlib
import os
from pathlib import Path

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import read_bytes
from ropetrace.resources import built_in_scenes
from ropetrace.scene import Scene, checks
from ropetrace.scene.transform import compose, euler_rotation

# Each module has `read(path) -> Scene`, and is imported when first needed.
MODEL_READERS = {
    ".gltf": "gltf",
    ".glb": "gltf",
    ".zip": "archive",
    ".obj": "obj",
    ".ply": "ply",
    ".stl": "stl",
    ".off": "off",
    ".dae": "collada",
    ".3mf": "threemf",
}
_READERS_WITH_CHOICES = ("gltf", "archive")  # their `read` also takes scene= and variant=

# The turn that brings each axis to +y.
UP_AXES = {"y": (0, 0, 0), "z": (-90, 0, 0), "x": (0, 0, 90), "-y": (180, 0, 0), "-z": (90, 0, 0), "-x": (0, 0, -90)}


def load(
    source: str | os.PathLike[str], *, model_up: str = "y", scene: str | int | None = None, variant: str | None = None
) -> Scene:
    """Read a scene file, a model, or a built-in scene by its name.

    `model_up` is the axis that points up in a model. `scene` and `variant` choose among those of a glTF file.
    """
    loaded = read_model(_locate(source), model_up, scene, variant)
    loaded.settings.exposure = "auto"
    return loaded


def read_model(path: Path, up: str = "y", scene: str | int | None = None, variant: str | None = None) -> Scene:
    turn = compose(rotation=np.rint(euler_rotation(UP_AXES[checks.choice(*UP_AXES)("model_up", up)])))
    reader = MODEL_READERS.get(path.suffix.lower())
    if reader is None or not os.path.isfile(path) or not path.stat().st_size:
        read_bytes(path)
        raise FileError(f"{path}: this kind of file cannot be read; use one of {' '.join(MODEL_READERS)} .toml")
    choices = {name: value for name, value in (("scene", scene), ("variant", variant)) if value is not None}
    if choices and reader not in _READERS_WITH_CHOICES:
        raise FileError(f"{path}: only glTF files have scenes and variants to choose from; leave the choice out")
    try:
        model: Scene = importlib.import_module(f"ropetrace.formats.{reader}").read(path, **choices)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    if up != "y":
        for root in model.roots:
            root.transform = turn @ root.transform
    return model


def _locate(source: str | os.PathLike[str]) -> Path:
    name, known = os.fspath(source), built_in_scenes()
    if name in known and not os.path.isfile(name):
        return known[name]
    if not os.path.exists(name) and not Path(name).suffix:
        nearest = difflib.get_close_matches(name.lower(), known, 1)
        cure = f"did you mean {nearest[0]!r}?" if nearest else f"the built-in scenes are {', '.join(known)}"
        raise FileError(f"{name}: no such file or built-in scene; {cure}")
    return Path(name)


def save_scene(scene: Scene, path: str | os.PathLike[str]) -> None:
    raise NotImplementedError
