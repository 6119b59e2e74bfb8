"""The files that a model was read from, so that a capture is redone when one of them changes."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ropetrace.formats import load
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import is_file
from ropetrace.formats.numbering import Pattern
from ropetrace.formats.watching import watching
from ropetrace.scene import Scene

Sources = dict[str, str | None]  # a digest by a path relative to the model; None for a file that is not there


def load_with_sources(file: Path, **loading: Any) -> tuple[Scene, Sources]:
    with watching() as files:
        scene = load(file, **loading)
    # A renderer opens these.
    files |= {path for path in (scene.environment, scene.settings.surface_shader) if isinstance(path, Path)}
    return scene, digests(file, sorted({_relative(each, file.parent) for each in (file, *files)}))


def digests(file: Path, names: Iterable[str]) -> Sources:
    companions = Companions([])
    return {name: digest_of(companions.in_any_case(file.parent / name) or file.parent / name) for name in names}


def are_current(file: Path, sources: Sources) -> bool:
    """Whether loading this file would read what they describe."""
    return file.name in sources and digests(file, sources) == sources


def digest_of(path: Path) -> str | None:
    if path.parent.name == "**":  # a search, which other names could change
        return _digest(
            sorted(found.relative_to(path.parents[1]).as_posix() for found in path.parents[1].rglob(path.name))
        )
    if not is_file(path):
        pattern = Pattern.of(path, expected=True)
        pages = sorted(pattern.files().values()) if pattern else []
        return _digest([(page.name, digest_of(page)) for page in pages]) if pages else None
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _relative(path: Path, folder: Path) -> str:
    with contextlib.suppress(ValueError):  # on another drive
        name = os.path.relpath(path, folder)
        # After a link, ".." leads elsewhere than it reads.
        if ".." not in (*Path(name).parts, *path.parts) or os.path.realpath(folder / name) == os.path.realpath(path):
            return Path(name).as_posix()
    return path.as_posix()
