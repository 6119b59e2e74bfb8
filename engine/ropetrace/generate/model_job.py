"""Exporting one model into a data set: the job that a worker runs before any scene."""

import contextlib
import json
from pathlib import Path
from typing import Any

from ropetrace.capture.folder import Folder, check_shared
from ropetrace.capture.recipe import digest
from ropetrace.capture.sources import are_current
from ropetrace.errors import FileError
from ropetrace.formats import files
from ropetrace.generate import bop
from ropetrace.generate.models import Model
from ropetrace.generate.ply import write_ply

RECORDS = ".records"  # what each model's files were made from, so that a repeated run loads none


def export_model(version: str, output: Path, overwrite: bool, model: Model) -> dict[str, Any]:
    """Returns its `sources`, `info` and `files`; and its `warnings`, the first time. A distractor has only sources."""
    check_shared(output)
    stem = f"obj_{model.number:06d}" if model.number else digest(str(model.file))[:32]
    path = output / RECORDS / f"{stem}.json"
    key = digest(
        [version, model.file.name, model.name, model.category, model.class_name, model.units, model.size, model.loading]
    )
    with contextlib.suppress(FileError, ValueError, LookupError, TypeError):
        record: dict[str, Any] = json.loads(files.read_bytes(path))
        if (
            not overwrite
            and record["key"] == key
            and Folder(output).has(record["files"])
            and are_current(model.file, record["sources"])
        ):
            return record | {"warnings": []}
    path.unlink(missing_ok=True)
    loaded = model.load()
    written = write_ply(output / bop.MODELS / f"{stem}.ply", loaded.body) if model.number else []
    record = {"key": key, "sources": loaded.sources, "files": [f"{bop.MODELS}/{file.name}" for file in written]}
    record |= {"info": bop.model_info(model, loaded) if model.number else None, "warnings": loaded.warnings}
    files.write_bytes(path, json.dumps(record).encode(), durable=False)
    return record
