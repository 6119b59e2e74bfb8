"""What a reader must never do. None of this can be undone, so it is for a process of its own."""

import faulthandler
import os
import signal
import sys
import warnings
from pathlib import Path
from typing import Any, NoReturn

MOST_SECONDS = 10  # of CPU time, for one input
MOST_BYTES = 2 << 30

_FORBIDDEN = ("socket.", "urllib.", "os.system", "os.exec", "os.posix_spawn", "os.spawn", "subprocess.")
_OWN_PROCESSES = ("extract.py", "usd.process")  # in which FBX and USD are read
_CHANGES = ("os.mkdir", "os.rename", "os.link", "os.symlink", "os.truncate")
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT


class Violation(BaseException):
    """Not an `Exception`, which readers may catch."""


def start(folders: list[Path]) -> None:
    """From now on a warning is an error, and nothing may be written outside `folders`."""
    allowed = tuple(os.path.normpath(folder) for folder in folders)

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if event.startswith(_FORBIDDEN):
            if not (event == "subprocess.Popen" and any(name in str(arguments[1]) for name in _OWN_PROCESSES)):
                raise Violation(f"{event} was called")
        elif event in _CHANGES or (event == "open" and arguments[2] & _WRITING):
            for path in (os.path.normpath(item) for item in arguments[:2] if os.sep in str(item)):
                if not (path.startswith(allowed) or path == os.devnull or "__pycache__" in path):
                    raise Violation(f"{path} was written")

    def hang(*_: object) -> NoReturn:
        raise Violation(f"it took over {MOST_SECONDS} s")

    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
        signal.signal(signal.SIGPROF, hang)
    faulthandler.enable()
    warnings.simplefilter("error")
    sys.addaudithook(audit)


def allow(seconds: float) -> None:
    """Start the clock for one input, or with 0 stop it."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
