"""The files that a scene file names: paths relative to it, and the folder beside it for data made in Python.

A stored file is named after its content and is written before the scene file that names it. None is ever removed. So
a save that is cut short leaves the old scene whole.
"""

import hashlib
import io
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import read_bytes, write_bytes
from ropetrace.formats.loading import is_file
from ropetrace.scene import Image, Mesh, checks
from ropetrace.scene.mesh import VERTEX_ARRAYS

MESH_ARRAYS = ("vertices", "faces", "slots", *VERTEX_ARRAYS)


def locate(folder: Path, name: Any) -> Path:
    """The file that a scene file in `folder` means by `name`."""
    if not (isinstance(name, str) and name and "\0" not in name):
        checks.refuse("the file", "a path", name)
    if name.replace("\\", "/").startswith("//") or "://" in name:
        raise InputError(f"{name} is on a network; copy the file next to the scene")
    path = folder / name
    return _tidy(path if "\\" not in name or is_file(path) else folder / name.replace("\\", "/"))


def _tidy(path: Path) -> Path:
    """With no "..". Links stay in the path, unless a ".." after one leads elsewhere."""
    short = Path(os.path.normpath(path))
    return short if short == path or same_file(short, path) else Path(os.path.realpath(path))


def same_file(a: Path, b: Path) -> bool:
    return os.path.realpath(a) == os.path.realpath(b)


def read_mesh(path: Path) -> Mesh:
    import zipfile

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            wanted = {f"{name}.npy": name for name in MESH_ARRAYS}
            members = {wanted[member.filename]: member for member in archive.infolist() if member.filename in wanted}
            if sum(member.file_size for member in members.values()) > max(256 << 20, 20 * len(data)):
                raise FileError(f"{path}: it unpacks to over 20 times its size; save it with numpy.savez")
            arrays: dict[str, Any] = {
                name: np.lib.format.read_array(archive.open(member)) for name, member in members.items()
            }
    except FileError:
        raise
    except Exception as error:  # zipfile, zlib and numpy have many kinds
        raise FileError(f"{path}: not an .npz file of arrays ({error}); place a model file with `model`") from None
    if "vertices" not in arrays or "faces" not in arrays:
        raise FileError(f"{path}: a mesh needs arrays named vertices and faces")
    try:
        return Mesh(**arrays)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None


class Store:
    """Names files for the scene file that is being saved at `path`."""

    def __init__(self, path: Path) -> None:
        self.folder = path.parent
        self._data = path.with_name(f"{path.stem}.data")
        self._images: dict[Image, str] = {}

    def relative(self, path: Path) -> str:
        path = _tidy(path)
        try:
            return Path(os.path.relpath(path, self.folder)).as_posix()
        except ValueError:  # on another drive
            return path.as_posix()

    def may_name(self, path: Path) -> bool:
        """Another scene's stored files are copied, since they go when that scene does, as a recovery copy will."""
        stored = path.parent.suffix == ".data" and re.fullmatch(r"[0-9a-f]{32}", path.stem)
        return is_file(path) and (not stored or same_file(path.parent, self._data))

    def mesh(self, mesh: Mesh) -> str:
        buffer = io.BytesIO()
        np.savez(buffer, **{name: getattr(mesh, name) for name in MESH_ARRAYS if getattr(mesh, name) is not None})
        return self._keep(buffer.getvalue(), ".npz")

    def image(self, image: Image) -> str:
        if image not in self._images:
            named = image.path is not None and self.may_name(image.path)
            self._images[image] = self.relative(image.path) if image.path and named else self._keep(*_encoded(image))
        return self._images[image]

    def _keep(self, data: bytes, suffix: str) -> str:
        path = self._data / (hashlib.sha256(data).hexdigest()[:32] + suffix)
        try:
            self._data.mkdir(exist_ok=True)
            whole = path.is_file() and path.read_bytes() == data
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise FileError(f"{self._data}: cannot be used as a folder ({cause}); save under another name") from None
        if not whole:
            write_bytes(path, data)
        return f"{self._data.name}/{path.name}"


def _encoded(image: Image) -> tuple[bytes, str]:
    for start, suffix in ((b"\x89PNG", ".png"), (b"\xff\xd8", ".jpg"), (b"RIFF", ".webp")):
        if image.encoded is not None and image.encoded.startswith(start):
            return image.encoded, suffix
    import PIL.Image

    buffer = io.BytesIO()
    PIL.Image.fromarray(image.pixels()).save(buffer, "PNG", compress_level=3)
    return buffer.getvalue(), ".png"
