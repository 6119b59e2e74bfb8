"""How a scene file names other files: relative to itself, with / between folders."""

import contextlib
import os
import re
from pathlib import Path
from typing import Any

from ropetrace.errors import InputError
from ropetrace.formats.files import is_file, is_remote
from ropetrace.formats.readers import is_model
from ropetrace.scene import checks

# TOML holds only Unicode. A byte of a name that is not UTF-8, which Python keeps as a surrogate, is written as %E9.
_STRAY_BYTE, _WRITTEN_BYTE = re.compile("[\udc80-\udcff]"), re.compile("%([89A-F][0-9A-F])")


def locate(folder: Path, name: Any) -> Path:
    """The file that a scene file in `folder` means by `name`."""
    if not (isinstance(name, str) and name and "\0" not in name):
        checks.refuse("the file", "a path", name)
    if is_remote(name):
        raise InputError(f"{name} is on a network; copy the file next to the scene")
    if "\\" in name and not is_file(folder / name):
        name = name.replace("\\", "/")
    if not _WRITTEN_BYTE.search(name):
        return _tidy(folder / name)
    for part in Path(name).parts:  # a name that holds such a % may mean itself
        raw = _WRITTEN_BYTE.sub(lambda found: chr(0xDC00 + int(found[1], 16)), part)
        folder /= raw if not _exists(folder / part) and _exists(folder / raw) else part
    return _tidy(folder)


def relative(path: Path, folder: Path) -> str:
    """The name by which a scene file in `folder` finds `path`."""
    path = _tidy(path)
    with contextlib.suppress(ValueError):  # on another drive
        path = Path(os.path.relpath(path, folder))
    return _STRAY_BYTE.sub(lambda found: f"%{ord(found[0]) - 0xDC00:X}", path.as_posix())


def same_file(a: Path, b: Path) -> bool:
    return os.path.realpath(a) == os.path.realpath(b)


def _exists(path: Path) -> bool:
    return os.path.lexists(path) or is_model(path)


def _tidy(path: Path) -> Path:
    """With no "..". Links stay in the path, unless a ".." after one leads elsewhere."""
    short = Path(os.path.normpath(path))
    return short if short == path or same_file(short, path) else Path(os.path.realpath(path))
