"""A model in a ZIP archive, as download sites pack it."""

import contextlib
import dataclasses
import functools
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ropetrace import decoding
from ropetrace.errors import FileError, InputError
from ropetrace.formats import limits
from ropetrace.formats.confinement import confined_to
from ropetrace.formats.files import check_readable, reading
from ropetrace.formats.readers import MODEL_READERS, read_model
from ropetrace.formats.zips import check_member
from ropetrace.scene import Image, Scene

# Authors' source files: often most of an archive, and never needed by a model that is read.
_FOREIGN_MODELS = {".3ds", ".abc", ".blend", ".c4d", ".ma", ".max", ".mb", ".skp"}
_AGAIN = "download it again"
_UNPACK = "unpack the archive first"


def read(path: str | os.PathLike[str], *, scene: str | int | None = None, variant: str | int | None = None) -> Scene:
    """Read the archive's model. Of several, glTF comes first, then the least deep, then the largest."""
    path = Path(path)
    check_readable(path)
    size = path.stat().st_size
    with _workspace(path) as folder:
        contents = _Contents(size)
        contents.unpack(path, folder)
        model, *others = contents.models(folder)
        if MODEL_READERS[model.suffix.lower()] == "unity":  # which finds its files by GUID, and has the rest as parts
            others = [other for other in others if other.suffix.lower() == model.suffix.lower()]
        else:
            _gather_beside(model, contents.files)
        with confined_to(folder, size):
            loaded = read_model(model, scene=scene, variant=None if variant is None else str(variant))
        if others := [other for other in others if other.stem != model.stem]:  # the rest are it in other formats
            loaded.warnings.append(f"{model} is shown; unpack the archive to open {_listing(others, folder)}")
        _detach_images(loaded, folder, path)
    loaded.warnings[:] = [_renamed(warning, folder, path) for warning in loaded.warnings]
    return loaded


@contextlib.contextmanager
def _workspace(archive: Path) -> Iterator[Path]:
    """A temporary folder, for which errors name the archive."""
    try:
        with tempfile.TemporaryDirectory(prefix="ropetrace-", ignore_cleanup_errors=True) as temporary:
            folder = Path(temporary).resolve() / "contents"  # so that a search of ../textures stays in our own
            try:
                yield folder
            except FileError as error:
                raise FileError(_renamed(error.args[0], folder, archive)) from None
    except OSError as error:
        raise FileError(f"{archive}: cannot be unpacked ({error.strerror}); free space, or unpack it first") from None


def _renamed(message: str, folder: Path, archive: Path) -> str:
    return message.replace(str(folder), str(archive))


class _Contents:
    def __init__(self, archive_size: int) -> None:
        self.files: list[Path] = []
        self.foreign: list[Path] = []
        self._count = 0
        self._budget = limits.Budget(limits.ARCHIVE_GROWTH, archive_size, f"if you trust it, {_UNPACK}")
        self._model_budget = limits.Budget(limits.PACKED_MODEL_GROWTH, archive_size, f"if you trust it, {_UNPACK}")

    def unpack(self, source: Path, folder: Path) -> None:
        """Errors name `folder`, which stands for the archive."""
        try:
            with zipfile.ZipFile(source) as archive:
                for target, member in self._wanted(archive, folder).items():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    # A link becomes a plain file, and zipfile stops at the size that was declared.
                    with archive.open(member) as packed, target.open("wb") as file:
                        shutil.copyfileobj(packed, file)
                    self.files.append(target)
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, NotImplementedError) as error:
            raise FileError(f"{folder}: the archive is damaged or truncated ({error}); {_AGAIN}") from None

    def models(self, folder: Path) -> list[Path]:
        """The models, best first. Archives inside are opened only while there is none."""
        ranks = {reader: rank for rank, reader in enumerate(dict.fromkeys(MODEL_READERS.values()))}
        for depth in range(limits.DEEPEST_ARCHIVES + 1):
            readers = {file: MODEL_READERS.get(file.suffix.lower(), "") for file in self.files}
            if models := [file for file, reader in readers.items() if reader not in ("", "archive")]:
                return sorted(
                    models,
                    key=lambda m: (
                        ranks[readers[m]],
                        m.suffix.lower() == ".prefab",
                        len(m.parts),
                        -m.stat().st_size,
                        m,
                    ),
                )
            for inner in (file for file, reader in readers.items() if reader == "archive"):
                if depth == limits.DEEPEST_ARCHIVES:
                    raise FileError(f"{inner}: archives are nested more than {depth} deep; unpack it first")
                self.files.remove(inner)
                self.unpack(inner.replace(folder.with_name("inner.zip")), inner)
        if self.foreign:
            raise FileError(f"{folder}: {_listing(self.foreign, folder)} cannot be read; download the model as glTF")
        suffixes = " ".join(suffix for suffix, reader in MODEL_READERS.items() if reader != "archive")
        raise FileError(f"{folder}: the archive holds no model; it needs one of {suffixes}")

    def _wanted(self, archive: zipfile.ZipFile, folder: Path) -> dict[Path, zipfile.ZipInfo]:
        wanted = {}
        for member in archive.infolist():
            parts = _safe_parts(member)
            if not parts or "__MACOSX" in parts or parts[-1].startswith("._"):
                continue
            target = folder.joinpath(*parts)
            if target.suffix.lower() in _FOREIGN_MODELS:
                self.foreign.append(target)
                continue
            with reading(target):
                check_member(member, _UNPACK)
            with reading(folder):
                self._account_for(member.file_size, target.suffix.lower())
            wanted[target] = member
        return wanted

    def _account_for(self, size: int, suffix: str) -> None:
        self._count += 1
        if self._count > limits.MOST_ARCHIVED_FILES:
            raise InputError(f"it holds over {limits.MOST_ARCHIVED_FILES:,} files; {_UNPACK}")
        self._budget.spend(size)
        if suffix in (*MODEL_READERS, ".mtl"):  # parsing takes many times a file's size again
            self._model_budget.spend(size)


def _safe_parts(member: zipfile.ZipInfo) -> list[str]:
    """A file's path, with nothing that could lead out of the folder. Empty for a folder."""
    name = member.filename
    if not member.flag_bits & 0x800:  # macOS writes UTF-8 without setting this flag
        name = decoding.decode(name.encode("cp437"), ("utf_8", "cp437"))
    if name.endswith(("/", "\\")):
        return []
    parts = [re.sub(r'[\x00-\x1f:<>"|?*]', "_", part) for part in re.split(r"[/\\]", name) if part.strip(". ")]
    return parts[-32:]


def _gather_beside(model: Path, files: list[Path]) -> None:
    """Put the archive's other files beside the model too, where every reader looks last. The nearest of a name wins."""
    taken = {file.name.casefold() for file in model.parent.iterdir()}
    nearest_first = sorted(files, key=lambda f: (-len(os.path.commonpath([f, model])), "textur" not in str(f).lower()))
    names = [(file, file.name) for file in nearest_first]
    # Sketchfab renames .jpg to .jpeg and leaves the model as it was.
    names += [(file, f"{file.stem}.jpg") for file in nearest_first if file.suffix.lower() == ".jpeg"]
    for file, name in names:
        if name.casefold() not in taken:
            taken.add(name.casefold())
            try:
                model.with_name(name).hardlink_to(file)
            except OSError:
                shutil.copyfile(file, model.with_name(name))


def _detach_images(scene: Scene, folder: Path, archive: Path) -> None:
    """Replace images by ones that neither need nor name the folder. Their files' bytes are in memory already."""

    @functools.cache
    def detached(image: Image) -> Image:
        decode = functools.partial(_pixels, image, folder, archive)
        name = image.path.name if image.path else _renamed(image.name, folder, archive)
        return Image.deferred(image.size, decode, name, encoded=image.encoded, dtype=image.dtype)

    for material in scene.materials:
        for field, texture in material.textures().items():
            setattr(material, field, dataclasses.replace(texture, image=detached(texture.image)))


def _pixels(image: Image, folder: Path, archive: Path) -> np.ndarray:
    try:
        return image.values()
    except FileError as error:
        raise FileError(_renamed(error.args[0], folder, archive)) from None


def _listing(files: list[Path], folder: Path) -> str:
    names = ", ".join(file.relative_to(folder).as_posix() for file in files[:3])
    return names + (f" and {len(files) - 3} more" if len(files) > 3 else "")
