"""Reading files with clear errors, and writing them whole or not at all."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ropetrace.errors import DiskFull, FileError, InputError
from ropetrace.formats import drafts
from ropetrace.formats.limits import LARGEST_FILE
from ropetrace.formats.watching import note

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def read_bytes(path: Path, count: int = -1, largest: int = LARGEST_FILE, cure: str = "split or simplify it") -> bytes:
    """The content of a regular file that is not empty, or the first `count` bytes of it. `cure` is for a large one."""
    note(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise FileError(f"{path}: this is a folder; name a file inside it")
        if not stat.S_ISREG(status.st_mode):
            raise FileError(f"{path}: this is a device or a pipe; name a regular file")
        if not status.st_size:  # as the kernel's endless files claim to be
            raise FileError(f"{path}: the file is empty; export or download it again")
        if count < 0 and status.st_size > largest:
            raise FileError(f"{path}: the file is larger than {largest >> 20:,} MiB; {cure}")
        with path.open("rb") as file:
            data = file.read(count)
    except (FileNotFoundError, NotADirectoryError):
        raise FileError(f"{path}: no such file; check the path") from None
    except MemoryError:
        raise _too_large(path) from None
    except (OSError, ValueError) as error:
        raise FileError(f"{path}: cannot be read ({_reason(error)}); check the path and its permissions") from None
    if data.startswith(b"version https://git-lfs"):
        raise FileError(f"{path}: this is a Git LFS pointer and not the file; run `git lfs pull`")
    return data


def is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, this does not raise for a name that is too long or a folder that is closed."""
    if not (found := os.path.isfile(path)):  # noqa: PTH113
        note(path)
    return found


def is_remote(name: str) -> bool:
    """A URL, or //host/share, for which Windows would go to the network even to see whether it exists."""
    return name.replace("\\", "/").startswith("//") or "://" in name


@contextlib.contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Within the block, a parser's complaints and a lack of memory are errors that name the file."""
    try:
        with np.errstate(all="ignore"):  # a file's NaN and overflow are found in the results
            yield
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    except MemoryError:
        raise _too_large(path) from None


def _too_large(path: str | os.PathLike[str]) -> FileError:
    return FileError(f"{path}: its content does not fit in memory; simplify it, or close other programs")


@contextlib.contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path to write, which becomes `path` if the block ends without an error.

    A file that is not `durable` is whole after a kill, but may be lost with the power: the disk is not waited for.
    """
    with _draft_of(path) as (draft, target):
        yield draft
        if durable:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)


def write_bytes(path: Path, data: bytes, durable: bool = True) -> None:
    with replacing(path, durable) as draft:
        draft.write_bytes(data)


def check_readable(path: Path) -> None:
    """Fail now, before long work, if `path` could not be read after it."""
    read_bytes(path, 1)


def check_writable(path: Path) -> None:
    """Fail now, before long work, if `path` could not be written after it."""
    with _draft_of(path) as (draft, _):
        draft.write_bytes(bytes(4096))  # a full disk still takes an empty file


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: str | os.PathLike[str], error: OSError) -> FileError:
    """What an `OSError` in a writer becomes."""
    if error.errno in _NO_ROOM:
        return DiskFull(f"{path}: cannot be written ({_reason(error)}); free some space, or choose another disk")
    return FileError(f"{path}: cannot be written ({_reason(error)}); choose another folder")


@contextlib.contextmanager
def _draft_of(path: Path) -> Iterator[tuple[Path, Path]]:
    try:
        target = path.resolve()  # write through a link, not over it
        if target.exists() and not target.is_file():
            raise FileError(f"{path}: this is a folder or a device; name a file to write")
        if not target.parent.is_dir():
            raise FileError(f"{path}: the folder {path.parent} does not exist; create it first")
        with drafts.beside(target) as draft:
            yield draft, target
    except OSError as error:
        raise unwritable(path, error) from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
