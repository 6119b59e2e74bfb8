"""Pixar's Universal Scene Description, through usd-core.

The library runs in a process of its own, since it may crash on a damaged file, and a few references can compose a
stage of any size. Only that process imports the other modules here.
"""

import pickle
import sys
import zipfile
from pathlib import Path

from ropetrace import extras
from ropetrace.errors import Error
from ropetrace.formats import archive
from ropetrace.formats.confinement import confinement
from ropetrace.formats.isolation import run_library
from ropetrace.formats.watching import note
from ropetrace.scene import Scene

_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer)"
_START += "; from ropetrace.formats.usd.process import main; main()"


def read(path: Path) -> Scene:
    extras.require("usd", "USD")
    if path.suffix.lower() == ".usdz" and _is_plain_zip(path):
        return archive.read(path)
    order = pickle.dumps(sys.path) + pickle.dumps((path, confinement()))
    output = run_library("usd-core", path, ["-c", _START], order)
    result: Scene | Error
    result, files = pickle.loads(output)
    note(*files)
    if isinstance(result, Error):
        raise result
    return result


def _is_plain_zip(path: Path) -> bool:
    """The library wants a layer first and nothing compressed, which a package that was zipped again by hand is not."""
    try:
        with zipfile.ZipFile(path) as package:
            members = package.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        return False
    first = members[0].filename.lower() if members else ""
    return confinement() is None and (".usd" not in first or any(each.compress_type for each in members))
