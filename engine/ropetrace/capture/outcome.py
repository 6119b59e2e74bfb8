"""How a job ended, in a form that crosses between processes."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ropetrace.errors import DiskFull, Error, GLError, one_line


@dataclass(frozen=True)
class Outcome:
    item: Any
    result: Any = None
    error: str | None = None  # one line; None if the job succeeded


@dataclass(frozen=True)
class Report:
    """What a worker sends back."""

    result: Any = None
    error: str | None = None
    fatal: type[Error] | None = None  # the kind of failure, if every other job would meet it too

    def of(self, item: Any) -> Outcome:
        if self.fatal:
            raise self.fatal(self.error)
        return Outcome(item, self.result, self.error)


def attempt(work: Callable[[Any], Any], item: Any, debug: bool) -> Report:
    try:
        return Report(work(item))
    except Exception as error:
        if debug:
            traceback.print_exc()
        if isinstance(error, Error):
            fatal = isinstance(error, DiskFull) or (type(error) is GLError and not _has_gl())
            return Report(error=str(error), fatal=type(error) if fatal else None)
        if isinstance(error, MemoryError):
            return Report(error="out of memory; use fewer workers or a smaller image")
        return Report(error=one_line(f"unexpected {type(error).__name__}: {error}; --debug shows where"))


def _has_gl() -> bool:
    from ropetrace.gpu import device

    try:
        device.get()
    except GLError:
        return False
    return True
