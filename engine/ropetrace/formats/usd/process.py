"""The process that reads a USD file. A pickled path comes in, and a scene or an error goes out, with its files."""

import contextlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path

from pxr import Usd

from ropetrace.errors import Error
from ropetrace.formats import limits
from ropetrace.formats.confinement import confined_to, stored_size
from ropetrace.formats.usd.stage import read_stage
from ropetrace.formats.watching import watching
from ropetrace.scene import Scene

_LIBRARY_BYTES = 128 * limits.MIB  # for the plug-ins that it loads on the way


def main() -> None:
    path, archive = pickle.load(sys.stdin.buffer)
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the library prints to both
    Usd.Stage.CreateInMemory()  # which loads the schemas
    allow = _memory_limit()
    result: Scene | Error
    try:
        with confined_to(*archive) if archive else contextlib.nullcontext(), watching() as files:
            result = read_stage(path, lambda size: allow(limits.MODEL_GROWTH.allowance(stored_size(size))))
    except Error as error:
        result = error
    allow(None)
    pickle.dump((result, files), output, pickle.HIGHEST_PROTOCOL)
    output.flush()
    os._exit(0)  # taking a large stage apart takes as long as composing it


def _memory_limit() -> Callable[[float | None], None]:
    """A function that lets this process take so many bytes more than it has now, or with None what it could before."""
    if sys.platform != "linux":
        return lambda more: None
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    used = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize() + _LIBRARY_BYTES

    def allow(more: float | None) -> None:
        wanted = soft if more is None or 0 <= soft < used + more else int(used + more)
        resource.setrlimit(resource.RLIMIT_DATA, (wanted, hard))

    return allow
