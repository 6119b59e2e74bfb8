"""A model's folder, and what lets a capture resume there.

transforms.json is written last, and says that the folder is whole. Until then `.unfinished/` holds a journal: the
capture's fingerprint, and then a line for each view whose files are all in place. `claim` says whose they are.
"""

import contextlib
import json
import re
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats import drafts, files
from ropetrace.formats.files import is_file
from ropetrace.render.layer_names import LAYERS

INDEX, POINTS, SHEET, UNFINISHED = "transforms.json", "points.ply", "contact_sheet.png", ".unfinished"
_LOCK = ".lock"
LAYER_FOLDERS = tuple("images" if layer == "color" else layer for layer in LAYERS)
RESERVED = {INDEX, POINTS, SHEET, UNFINISHED, _LOCK, *LAYER_FOLDERS}
_OTHER_FILE = re.compile(r"sparse/0/\w+\.(bin|txt)|transforms_\w+\.json")


def check_shared(output: Path) -> None:
    if not output.is_dir():
        raise FileError(f"{output}: this worker cannot see the folder; share it at the same path on every machine")


class Folder:
    # What is written here, and so all that is ever deleted.
    index_name = INDEX
    index_keys: tuple[str, ...] = ("fingerprint", "sources", "frames")
    subfolders: tuple[str, ...] = LAYER_FOLDERS
    view_file = re.compile(r"\d{4,}\.(png|jpg|exr|npy)")
    whole_files: tuple[str, ...] = (POINTS, SHEET)

    def __init__(self, path: Path) -> None:
        self.path = path
        self._journal, self._claim = path / UNFINISHED / "journal", path / UNFINISHED / "claim"

    @contextlib.contextmanager
    def held(self, shared: bool) -> Iterator[None]:
        """Wait for any other job in this folder: on a cluster, that of a killed run goes on to its end.

        Jobs that each take a share of the views hold it together. The lock dies with its holder, and the job that
        holds it alone removes its file. Storage that is read-only or has no locks is used without one.
        """
        import filelock

        with self._writing():
            self.path.mkdir(parents=True, exist_ok=True)
        try:
            with contextlib.ExitStack() as cleanup:
                with contextlib.suppress(OSError, sqlite3.Error):
                    lock = filelock.ReadWriteLock(self.path / _LOCK, is_singleton=False)
                    cleanup.callback(lock.close)
                    cleanup.enter_context(lock.read_lock() if shared else lock.write_lock())
                yield
        finally:
            with contextlib.suppress(OSError):
                if not shared:
                    (self.path / _LOCK).unlink(missing_ok=True)
                self.path.rmdir()  # if nothing was written

    def index(self) -> dict[str, Any] | None:
        """An earlier capture's transforms.json. What another program put here is never written over."""
        try:
            index = json.loads(files.read_bytes(self.path / self.index_name))
        except (FileError, ValueError, RecursionError):
            return None
        if not (isinstance(index, dict) and index.get("generator") == "ropetrace"):
            raise FileError(
                f"{self.path / self.index_name}: another program wrote this; move it, or choose another output"
            )
        return index if {*self.index_keys} <= index.keys() else None

    def claim(self) -> dict[str, Any]:
        """The `source`, `sources` and `other_files` of what is here, finished or not, as far as they are known."""
        with contextlib.suppress(FileError, ValueError, TypeError):
            return self.index() or dict(json.loads(files.read_bytes(self._claim)))
        return {}

    def has(self, names: list[str]) -> bool:
        return all(is_file(self.path / name) and (self.path / name).stat().st_size for name in names)

    def begin(
        self, fingerprint: str, claim: dict[str, Any], names: list[str], resume: bool
    ) -> dict[int, dict[str, Any]]:
        """Make ready to write files like `names`. Return what is known of the views that a killed run finished."""
        earlier = self.claim()
        others = [self.path / name for name in earlier.get("other_files", ()) if _OTHER_FILE.fullmatch(name)]
        for file in (self.path / name for name in claim.get("other_files", ())):
            if is_file(file) and file not in others:
                raise FileError(f"{file}: another program wrote this; move it, or choose another output")
        with self._writing():
            lines = self._journal.read_bytes().split(b"\n")[:-1] if is_file(self._journal) else []
            resume = resume and lines[:1] == [fingerprint.encode()]
            ours = self._journal.parent.is_dir() or is_file(self.path / self.index_name)
            self._journal.parent.mkdir(parents=True, exist_ok=True)
            if claim and claim != earlier:
                for file in others:
                    file.unlink(missing_ok=True)
                files.write_bytes(self._claim, json.dumps(claim).encode(), durable=False)
            (self.path / self.index_name).unlink(missing_ok=True)
            if not resume:
                self._journal.unlink(missing_ok=True)
                for file in list(self._outputs()) if ours else ():
                    file.unlink(missing_ok=True)
                self._tidy()
            # A line that was cut short must not run into the next.
            with self._journal.open("ab") as journal:
                journal.write(b"\n" if resume else f"{fingerprint}\n".encode())
            for name in names:
                (self.path / name).parent.mkdir(exist_ok=True)
        records = {}
        for line in lines[1:] if resume else ():
            with contextlib.suppress(ValueError, LookupError, TypeError):
                record = json.loads(line)
                records[record["view"]] = record
        return records

    def clear(self) -> None:
        """Remove all that was written here, and the folder if that was all."""
        with self.held(shared=False):
            self.index()  # which refuses another program's
            self.begin("", {}, [], resume=False)
            self.forget()

    def note(self, record: dict[str, Any]) -> None:
        with self._writing(), self._journal.open("a") as journal:
            journal.write(json.dumps(record) + "\n")

    def keep(self, view: int, **arrays: Any) -> None:
        """A view's part of the point clouds and of the contact sheet."""
        with files.replacing(self.path / self.part_of(view)) as draft:
            np.savez(draft, **arrays)

    def kept(self, view: int, name: str) -> np.ndarray:
        with np.load(self.path / self.part_of(view)) as arrays:
            return np.asarray(arrays[name])

    @staticmethod
    def part_of(view: int) -> str:
        return f"{UNFINISHED}/{view}.npz"

    def finish(self, index: dict[str, Any]) -> None:
        text = json.dumps(index, indent=1, allow_nan=False) + "\n"
        files.write_bytes(self.path / self.index_name, text.encode(), durable=False)
        self.forget()

    def forget(self) -> None:
        """Remove all traces of the work, also those of a run that was killed."""
        if self._journal.parent.is_dir():
            with self._writing():
                self._tidy()
                shutil.rmtree(self._journal.parent, ignore_errors=True)

    def _tidy(self) -> None:
        sparse = filter(Path.is_dir, (self.path / "sparse/0", self.path / "sparse"))
        for folder in (self.path, *self._layer_folders(), *sparse):
            for file in folder.iterdir():
                if drafts.NAME.fullmatch(file.name):
                    file.unlink(missing_ok=True)
            if folder != self.path and not any(folder.iterdir()):
                folder.rmdir()

    def _layer_folders(self) -> list[Path]:
        return [self.path / name for name in self.subfolders if (self.path / name).is_dir()]

    def _outputs(self) -> Iterator[Path]:
        yield from filter(is_file, (self.path / name for name in self.whole_files))
        for folder in self._layer_folders():
            yield from (file for file in folder.iterdir() if self.view_file.fullmatch(file.name) and is_file(file))

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise files.unwritable(error.filename or self.path, error) from None
