"""Which files a load depended on: those that it opened, and those that it looked for in vain."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from ropetrace.formats.confinement import confinement

_noted: ContextVar[set[Path] | None] = ContextVar("noted", default=None)


@contextlib.contextmanager
def watching() -> Iterator[set[Path]]:
    """Yield a set that gathers them. It may also hold a pattern, such as frame_%03d.obj or project/**/*.meta."""
    paths: set[Path] = set()
    token = _noted.set(paths)
    try:
        yield paths
    finally:
        _noted.reset(token)


def note(*paths: Path) -> None:
    """`files` calls this, so a reader has to only for what a library opens. An archive stands for all that is in it."""
    if (noted := _noted.get()) is not None and confinement() is None:
        noted.update(path.absolute() for path in paths)
