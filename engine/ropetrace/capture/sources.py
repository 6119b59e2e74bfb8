"""The files that a model was read from, so that a capture is redone when one of them changes."""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

from ropetrace.errors import FileError
from ropetrace.formats import text
from ropetrace.formats.files import is_file, read_bytes
from ropetrace.formats.gltf import container
from ropetrace.formats.numbering import Pattern
from ropetrace.formats.scene_file.source import source_of
from ropetrace.scene import Scene


def sources_of(file: Path, scene: Scene) -> dict[str, str | None]:
    """The model, the models that it places, their materials, buffers and images, by paths relative to it."""
    models = {file, *(model.choice.file for model in source_of(scene).models)}
    pages = {page for model in models for page in _pages(model) or [model]}
    files = models | {companion for page in pages for companion in _companions(page)}
    files |= {t.image.path for material in scene.materials for t in material.textures().values() if t.image.path}
    files |= {path for path in (scene.environment, scene.settings.surface_shader) if isinstance(path, Path)}
    return digests(file, sorted({Path(os.path.relpath(each, file.parent)).as_posix() for each in files}))


def digests(file: Path, names: Iterable[str]) -> dict[str, str | None]:
    return {name: digest_of(file.parent / name) for name in names}


def digest_of(path: Path) -> str | None:
    if pages := _pages(path):
        return hashlib.sha256(json.dumps([(page.name, digest_of(page)) for page in pages]).encode()).hexdigest()
    if not is_file(path):
        return None
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def _pages(path: Path) -> list[Path]:
    """The files of a mesh sequence, if that is what the path names."""
    pattern = Pattern.of(path)
    return sorted(pattern.files().values()) if pattern and not is_file(path) else []


def _companions(model: Path) -> list[Path]:
    """An OBJ file's material libraries or a glTF file's buffers, which the readers do not report."""
    names: list[str] = []
    with contextlib.suppress(FileError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if model.suffix.lower() == ".obj":
            names.append(model.with_suffix(".mtl").name)
            for line in re.findall(rb"mtllib[ \t]+([^\r\n\0]+)", text.normalised(read_bytes(model))):
                name = text.name_in(line).replace("\\", "/")
                names += [name, name.rpartition("/")[2], *name.split()]
        elif model.suffix.lower() == ".gltf":
            uris = [buffer.get("uri", "data:") for buffer in container.unpack(read_bytes(model))[0]["buffers"]]
            names += [unquote(uri) for uri in uris if not uri.startswith("data:")]
    return [model.parent / name for name in names if name.lower().endswith(".mtl") or is_file(model.parent / name)]
