"""Ending tidily when the user or the system asks a process to stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

# What `kill`, a batch system and a closed terminal send. Windows has only the first.
_REQUESTS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Stopped(SystemExit):
    """A signal has asked the process to end. Its code is the one that a shell would report."""


@contextlib.contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Raise `Stopped` where a signal would have ended the process at once, and left its drafts behind."""

    def leave(number: int, frame: object) -> None:
        raise Stopped(128 + number)

    with _handling([number for number in _REQUESTS if signal.getsignal(number) == signal.SIG_DFL], leave):
        yield


@contextlib.contextmanager
def first_one_deferred() -> Iterator[Callable[[], bool]]:
    """Yield a function that tells whether to stop. The first signal takes effect after the block, a second at once."""
    handlers: dict[int, Any] = {number: signal.getsignal(number) for number in (signal.SIGINT, *_REQUESTS)}
    heard: list[int] = []

    def note(number: int, frame: object) -> None:
        if heard:
            handlers[number](number, frame)
        heard.append(number)

    with _handling([number for number, handler in handlers.items() if callable(handler)], note):
        yield lambda: bool(heard)
    for number in heard:
        handlers[number](number, None)


@contextlib.contextmanager
def _handling(numbers: list[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    with contextlib.ExitStack() as cleanup:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            cleanup.callback(signal.signal, number, signal.signal(number, handler))
        yield
