"""The files that a model was read from, so that a capture is redone when one of them changes."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from ropetrace.formats.loading import is_file
from ropetrace.formats.scene_file.source import source_of
from ropetrace.scene import Scene

_COMPANIONS = {".obj": (".mtl",), ".gltf": (".bin",)}


def sources_of(file: Path, scene: Scene) -> dict[str, str | None]:
    """The model, the models that it places, their materials, buffers and images, by paths relative to it."""
    models = {file, *(model.choice.file for model in source_of(scene).models)}
    files = models | {companion for model in models for companion in _companions(model)}
    files |= {t.image.path for material in scene.materials for t in material.textures().values() if t.image.path}
    return digests(file, sorted({Path(os.path.relpath(each, file.parent)).as_posix() for each in files}))


def digests(file: Path, names: Iterable[str]) -> dict[str, str | None]:
    return {name: digest_of(file.parent / name) for name in names}


def digest_of(path: Path) -> str | None:
    if not is_file(path):
        return None
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def _companions(model: Path) -> list[Path]:
    """The readers do not say which of these they opened. Exporters name them after the model, or after nothing."""
    suffixes = _COMPANIONS.get(model.suffix.lower(), ())
    named = [model.with_suffix(suffix) for suffix in suffixes]
    if all(map(is_file, named)):
        return named
    return named + [model.parent / f"{stem}{end}" for stem in ("material", "materials", "buffer") for end in suffixes]
