"""Pixar's Universal Scene Description, through usd-core.

The library runs in a process of its own, since it may crash on a damaged file, and a few references can compose a
stage of any size. Only that process imports the other modules here.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from ropetrace import extras
from ropetrace.errors import Error, FileError
from ropetrace.formats.confinement import confinement
from ropetrace.formats.text import AGAIN
from ropetrace.formats.watching import note
from ropetrace.scene import Scene

_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer)"
_START += "; from ropetrace.formats.usd.process import main; main()"
_ONE_THREAD = {"PXR_WORK_THREAD_LIMIT": "1", "OPENBLAS_NUM_THREADS": "1"}  # the stacks of more would count as memory


def read(path: Path) -> Scene:
    extras.require("usd", "USD")
    order = pickle.dumps(sys.path) + pickle.dumps((path, confinement()))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _START], input=order, capture_output=True, env=os.environ | _ONE_THREAD
        )
    except OSError as error:
        raise FileError(f"{path}: usd-core cannot be started ({error.strerror}); export the model as glTF") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200] or f"status {done.returncode}"
        raise FileError(f"{path}: it is damaged, or unfolds to more than its size allows ({said}); {AGAIN}")
    result: Scene | Error
    result, files = pickle.loads(done.stdout)
    note(*files)
    if isinstance(result, Error):
        raise result
    return result
