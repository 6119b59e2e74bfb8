"""Running a library in a process of its own, so that a damaged file cannot crash the user's program."""

import os
import subprocess
import sys
from pathlib import Path

from ropetrace.errors import FileError
from ropetrace.formats.text import AGAIN

_ONE_THREAD = {"PXR_WORK_THREAD_LIMIT": "1", "OPENBLAS_NUM_THREADS": "1"}  # the stacks of more would count as memory


def run_library(name: str, path: Path, arguments: list[str], order: bytes) -> bytes:
    """What `python ARGUMENTS` writes when it is given `order`. Errors name the model at `path`."""
    command = [sys.executable, "-P", *arguments]
    try:
        done = subprocess.run(command, input=order, capture_output=True, env=os.environ | _ONE_THREAD)
    except OSError as error:
        raise FileError(f"{path}: {name} cannot be started ({error.strerror}); export the model as glTF") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200] or f"status {done.returncode}"
        raise FileError(f"{path}: it is damaged, or unfolds to more than its size allows ({name}: {said}); {AGAIN}")
    return done.stdout
