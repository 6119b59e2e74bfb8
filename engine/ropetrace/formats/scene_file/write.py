"""Saving a scene file."""

import contextlib
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import check_writable, write_bytes
from ropetrace.formats.limits import LARGEST_SCENE_FILE
from ropetrace.formats.scene_file.background import write_background
from ropetrace.formats.scene_file.document import VERSION, Document, Table
from ropetrace.formats.scene_file.environment import names_file, write_environment
from ropetrace.formats.scene_file.paths import locate
from ropetrace.formats.scene_file.read import TOP_KEYS
from ropetrace.formats.scene_file.read_nodes import implied_entries
from ropetrace.formats.scene_file.rewriting import equal, rewrite
from ropetrace.formats.scene_file.settings import with_files, write_settings
from ropetrace.formats.scene_file.source import Source, source_of
from ropetrace.formats.scene_file.store import Store
from ropetrace.formats.scene_file.write_library import Library
from ropetrace.formats.scene_file.write_nodes import write_nodes
from ropetrace.scene import Scene
from ropetrace.scene.material import TEXTURE_FIELDS


def write(scene: Scene, path: Path) -> None:
    check_writable(path)
    replaced, replaced_at = _existing(path)
    if newer := replaced.newer_version():
        raise FileError(f"{path}: this is a scene of version {newer}, past our {VERSION}; save under another name")
    source = source_of(scene)
    document = source.document or Document(path)
    store = Store(path.resolve())
    data = _describe(scene, source, document.parse(), store)
    text = rewrite(document.text, data)
    if not _reads_as(text, data):  # a layout that cannot be spliced costs its comments, never the scene
        text = rewrite("", data)
    try:
        content = document.encode(text)
    except UnicodeEncodeError as error:
        near = text[max(0, error.start - 30) : error.end + 30].replace("\n", " ")
        raise FileError(f"{path}: a name or path is not Unicode text, in {near!r}; rename it") from None
    if len(content) > LARGEST_SCENE_FILE:
        raise FileError(f"{path}: a scene file may hold {LARGEST_SCENE_FILE >> 20} MiB; save so many nodes as .glb")
    write_bytes(path, content)
    store.tidy([text, replaced.text, document.text], replaced_at)


def _existing(path: Path) -> tuple[Document, int]:
    """What is about to be replaced, and when that was written."""
    try:
        with path.open("rb") as file:
            return Document.decoded(path, file.read(LARGEST_SCENE_FILE)), path.stat().st_mtime_ns
    except OSError:
        return Document(path), -1


def _describe(scene: Scene, source: Source, data: Table, store: Store) -> Table:
    """Change the data of the file that the scene came from into that of the scene."""
    given = set(data)
    if source.folder is not None and source.folder != store.folder:
        _rebase(data, source.folder, store)
    data.setdefault("version", VERSION)
    write_background(data, scene, store)
    write_environment(data, scene, store)
    write_settings(data.setdefault("render", {}), scene.settings, store)
    library = Library(data, scene, source, store)
    old, new = write_nodes(scene, data.get("nodes", []), library)
    library.finish()

    # Lights and cameras that had no entries get none, as long as reading would make the same nodes of them.
    added = [raw for _, raw in new]
    implied = implied_entries(data, [raw for raw in old if raw is not None])
    data["nodes"] = old if all(node in source.entries for node, _ in new) and equal(added, implied) else old + added
    return {key: data[key] for key in TOP_KEYS if data.get(key) not in (None, {}, []) or key in given}


def _rebase(data: Table, folder: Path, store: Store) -> None:
    def moved(name: str) -> str:
        with contextlib.suppress(InputError):  # an edit that no longer applies has not been checked
            return name if Path(name).is_absolute() else store.relative(locate(folder, name))
        return name

    environment = data.get("environment")
    holder, key = (environment, "source") if isinstance(environment, dict) else (data, "environment")
    if names_file(holder.get(key)):
        holder[key] = moved(holder[key])
    if names_file(data.get("background")):
        data["background"] = moved(data["background"])
    data.get("render", {}).update(with_files(data.get("render", {}), moved))
    _rebase_within(data, data.get("models", {}), moved)


def _rebase_within(value: Any, models: Table, moved: Callable[[str], str]) -> None:
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            _rebase_within(item, models, moved)
        elif isinstance(item, str) and (
            key in ("file", "models", *TEXTURE_FIELDS) or (key == "model" and item not in models)
        ):
            value[key] = moved(item)


def _reads_as(text: str, data: Table) -> bool:
    try:
        back = tomllib.loads(text)
    except ValueError:
        return False
    # An empty table at the top means what a missing one does.
    blank: Table = {key: [] if key == "nodes" else {} for key in TOP_KEYS}
    return equal(blank | back, blank | data)
