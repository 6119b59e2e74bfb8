"""Choosing the reader for a model file."""

import importlib
from pathlib import Path
from typing import Any

from ropetrace.errors import FileError
from ropetrace.formats import limits
from ropetrace.formats.files import check_readable, is_file, reading
from ropetrace.formats.mesh_sequence import read_sequence
from ropetrace.formats.numbering import Pattern
from ropetrace.formats.rigging import turn_roots
from ropetrace.scene import Scene, checks
from ropetrace.scene.transform import compose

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
    **dict.fromkeys((".usdz", ".usd", ".usda", ".usdc"), "usd"),
    ".xyz": "xyz",
}
_READERS_WITH_CHOICES = ("gltf", "archive")  # their `read` also takes scene= and variant=

# The turn that brings each axis to +y.
UP_AXES = {"y": (0, 0, 0), "z": (-90, 0, 0), "x": (0, 0, 90), "-y": (180, 0, 0), "-z": (90, 0, 0), "-x": (0, 0, -90)}


def read_model(
    path: Path, up: str = "y", scene: str | int | None = None, variant: str | None = None, models: Path | None = None
) -> Scene:
    if (pattern := Pattern.of(path, expected=True)) and not is_file(path):
        return read_sequence(pattern, lambda file: read_model(file, up, scene, variant, models))
    checks.choice(*UP_AXES)("model_up", up)
    reader = MODEL_READERS.get(path.suffix.lower())
    check_readable(path)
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
    with reading(path):
        model: Scene = importlib.import_module(f"ropetrace.formats.{reader}").read(path, **choices)
        limits.check_triangles(sum(mesh.element_count() for mesh in {node.mesh for node in model.nodes} if mesh))
    if up != "y":
        turn_roots(model, compose(rotation=UP_AXES[up]))
    return model


def is_model(path: Path) -> bool:
    """Whether the file exists, or some file of the sequence that `path` names."""
    return is_file(path) or bool((pattern := Pattern.of(path, expected=True)) and pattern.files())
