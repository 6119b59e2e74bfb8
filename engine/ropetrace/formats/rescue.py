"""Keeping a result that took long to make, when its file cannot be written after all."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from ropetrace.errors import Error, FileError


def write_or_rescue(path: Path, write: Callable[[Path], None], raw_suffix: str | None = None) -> None:
    """If `write(path)` fails, write into the temporary folder, and raise an error that says where.

    `raw_suffix` names a kind of file that `write` can make with no GPU, for when that is what failed.
    """
    try:
        write(path)
    except Error as error:
        for suffix in filter(None, (path.suffix, raw_suffix)):
            if kept := _write_elsewhere(path.with_suffix(suffix).name, write):
                raise FileError(f"{error}; the image is kept as {kept}") from None
        raise


def _write_elsewhere(name: str, write: Callable[[Path], None]) -> Path | None:
    with contextlib.suppress(OSError, Error), contextlib.ExitStack() as undo:
        path = Path(tempfile.mkdtemp(prefix="ropetrace-"), name)
        undo.callback(shutil.rmtree, path.parent, ignore_errors=True)
        write(path)
        undo.pop_all()
        return path
    return None
