"""Choosing the reader for a file."""

import importlib
import os
from pathlib import Path

from ropetrace.errors import FileError, InputError
from ropetrace.scene import Scene

# Each module has `read(path) -> Scene`, and is imported when first needed.
MODEL_READERS = {
    ".gltf": "gltf",
    ".glb": "gltf",
}


def load(source: str | os.PathLike[str]) -> Scene:
    """Read a scene file, a model, or a built-in scene by its name."""
    path = Path(source)
    try:
        return importlib.import_module(f"ropetrace.formats.{MODEL_READERS[path.suffix.lower()]}").read(path)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None


def save_scene(scene: Scene, path: str | os.PathLike[str]) -> None:
    raise NotImplementedError
