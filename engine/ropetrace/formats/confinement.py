"""A model that came out of an archive gets no more reach, and no more memory, than the archive itself."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

_unpacked: ContextVar[tuple[Path, int] | None] = ContextVar("unpacked", default=None)


@contextlib.contextmanager
def confined_to(folder: Path, archive_size: int) -> Iterator[None]:
    """Within the block, no model finds a file outside `folder`, whatever its format."""
    token = _unpacked.set((Path(os.path.realpath(folder)), archive_size))
    try:
        yield
    finally:
        _unpacked.reset(token)


def confinement() -> tuple[Path, int] | None:
    """The arguments of the `confined_to` that is in force, for another process."""
    return _unpacked.get()


def is_allowed(path: Path) -> bool:
    unpacked = _unpacked.get()
    return unpacked is None or ("\0" not in str(path) and Path(os.path.realpath(path)).is_relative_to(unpacked[0]))


def stored_size(size: int) -> int:
    """The bytes that files of this size took as they arrived, so that limits on growth do not multiply."""
    unpacked = _unpacked.get()
    return size if unpacked is None else min(size, unpacked[1])
