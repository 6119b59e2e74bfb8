"""The folder beside a scene file, for the meshes and images that were made in Python.

A stored file is named after its content and is written before the scene file that names it. Files are removed only
after that, so a save that is cut short leaves the old scene whole.
"""

import contextlib
import hashlib
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats import npz
from ropetrace.formats.files import is_file, read_bytes, reading, write_bytes
from ropetrace.formats.limits import LARGEST_SCENE_FILE
from ropetrace.formats.pictures import lossless
from ropetrace.formats.scene_file.document import Document
from ropetrace.formats.scene_file.paths import relative, same_file
from ropetrace.scene import Image, Mesh
from ropetrace.scene.capsules import ALL_ARRAYS, mesh_of

_STORED_NAME = re.compile(r"([0-9a-f]{32})\.(?:npz|png|jpg|webp|tif)")


def read_mesh(path: Path) -> Mesh:
    with reading(path):
        arrays: dict[str, Any] = npz.read_arrays(read_bytes(path), ALL_ARRAYS) if _is_zip(path) else {}
        if "faces" in arrays:  # a file of triangles may hold other arrays by these names
            arrays = {name: array for name, array in arrays.items() if name in Mesh.array_names}
        if (mesh := mesh_of(arrays)) is None:
            raise InputError("not an .npz file with arrays named vertices and faces; place a model file with `model`")
        return mesh


def _is_zip(path: Path) -> bool:
    return read_bytes(path, 2) == b"PK"


class Store:
    """Names files for the scene file that is being saved at `path`."""

    def __init__(self, path: Path) -> None:
        self.folder = path.parent
        self._path = path
        self._data = path.with_name(f"{path.stem}.data")
        self._images: dict[Image, str] = {}

    def relative(self, path: Path) -> str:
        return relative(path, self.folder)

    def may_name(self, path: Path) -> bool:
        """Another scene's stored files are copied, since they go when that scene does, as a recovery copy will."""
        stored = path.parent.suffix == ".data" and _STORED_NAME.fullmatch(path.name)
        return is_file(path) and (not stored or same_file(path.parent, self._data))

    def mesh(self, mesh: Mesh) -> str:
        buffer = io.BytesIO()
        arrays: dict[str, Any] = {name: rows for name, rows in mesh.arrays().items() if rows is not None}
        np.savez(buffer, **arrays)
        return self._keep(buffer.getvalue(), ".npz")

    def image(self, image: Image) -> str:
        if image not in self._images:
            if image.path is not None and self.may_name(image.path):
                self._images[image] = self.relative(image.path)
            else:
                data, kind = lossless(image)
                self._images[image] = self._keep(data, ".jpg" if kind == "jpeg" else f".{kind}")
        return self._images[image]

    def tidy(self, texts: list[str], replaced_at: int) -> None:
        """After a save, remove the stored files that neither `texts` nor any scene file in this folder names.

        A file stays if it is not byte for byte as it was stored, since then it is the user's. So does one that is newer
        than the scene file that was replaced, which another save may be about to name.
        """
        with contextlib.suppress(OSError, FileError):  # the scene is saved all the same
            unused = {file.name for file in self._data.iterdir() if _STORED_NAME.fullmatch(file.name)}
            for text in itertools.chain(texts, self._neighbours()):
                unused -= {found[0] for found in _STORED_NAME.finditer(text)}
                if not unused:
                    return
            for file in (self._data / name for name in unused):
                is_old = not file.is_symlink() and file.stat().st_mtime_ns <= replaced_at
                if is_old and not self._data.is_symlink() and _digest(read_bytes(file)) == file.stem:
                    file.unlink()

    def _neighbours(self) -> Iterator[str]:
        """The text of the scene files beside this one, and of copies such as room.toml.bak and room.old."""
        for file in self.folder.iterdir():
            related = ".toml" in file.name.lower() or file.name.startswith(f"{self._path.stem}.")
            if related and is_file(file) and 0 < file.stat().st_size <= LARGEST_SCENE_FILE:
                yield Document.decoded(file, file.read_bytes()).text

    def _keep(self, data: bytes, suffix: str) -> str:
        path = self._data / (_digest(data) + suffix)
        try:
            self._data.mkdir(exist_ok=True)
            whole = path.is_file() and path.read_bytes() == data
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise FileError(f"{self._data}: cannot be used as a folder ({cause}); save under another name") from None
        if not whole:
            write_bytes(path, data)
        return self.relative(path)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
