"""Local worker processes. Each has one job at a time, so a death is blamed on the right job, and harms no other."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any

from ropetrace import parallel
from ropetrace.capture.outcome import Outcome, attempt
from ropetrace.errors import Error
from ropetrace.gpu import adapters

_ATTEMPTS = 3  # a job that has outlived this many workers is what kills them


@dataclass
class _Worker:
    number: int
    process: Any
    pipe: Any
    item: Any = None
    attempts: int = 0
    started: bool = False

    def give(self, item: Any, attempts: int) -> None:
        self.item, self.attempts = item, attempts
        with contextlib.suppress(OSError):  # its death shows when the answer is read
            self.pipe.send(item)

    def stop(self) -> str:
        """End the process if it still runs, and say how it ended."""
        self.pipe.close()
        self.process.kill()
        self.process.join()
        code = self.process.exitcode
        self.process.close()
        return f"exit status {code}" if code >= 0 else (signal.strsignal(-code) or f"signal {-code}").lower()


def run_in_pool(
    work: Callable[[Any], Any], items: Iterable[Any], count: int, debug: bool
) -> Generator[Outcome, None, None]:
    from ropetrace.gpu.context import devices_for_workers

    waiting = iter(items)
    first = list(itertools.islice(waiting, count))
    busy: dict[Any, _Worker] = {}
    gpus = devices_for_workers()

    def start(number: int, item: Any, attempts: int) -> None:
        context = multiprocessing.get_context("spawn")  # OpenGL does not survive a fork
        ours, theirs = context.Pipe()
        gpu = gpus[number % len(gpus)] if gpus else None
        process = context.Process(target=_serve, args=(theirs, work, gpu, len(first), debug), daemon=True)
        process.start()
        theirs.close()
        busy[ours] = _Worker(number, process, ours)
        busy[ours].give(item, attempts)

    try:
        for number, item in enumerate(first):
            start(number, item, 1)
        while busy:
            for pipe in wait(list(busy)):
                worker = busy[pipe]
                item = worker.item
                try:
                    report = worker.pipe.recv()
                except (EOFError, OSError):
                    cause = busy.pop(pipe).stop()
                    if worker.attempts < _ATTEMPTS:
                        start(worker.number, item, worker.attempts + 1)
                        continue
                    if not worker.started:
                        raise Error(f"worker processes do not start ({cause}); try with no workers") from None
                    for following in itertools.islice(waiting, 1):
                        start(worker.number, following, 1)
                    yield Outcome(item, error=f"{_ATTEMPTS} workers died on it ({cause}); it may need more memory")
                    continue
                if report is None:
                    worker.started = True
                    continue
                if rest := list(itertools.islice(waiting, 1)):
                    worker.give(rest[0], 1)
                else:
                    busy.pop(pipe).stop()
                yield report.of(item)
    finally:
        for worker in busy.values():
            worker.stop()


def _serve(pipe: Any, work: Callable[[Any], Any], gpu: int | None, count: int, debug: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and stops its workers
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if gpu is not None:  # with no fallback, which would mix another driver's images into the data set
        os.environ[adapters.VARIABLE] = str(gpu)
    cores = parallel.cores()
    # With a core or less to itself, llvmpipe is told to trace on the calling thread, which spares the hand-overs.
    os.environ.setdefault("LP_NUM_THREADS", str(-(-cores // count) if cores > count else 0))
    with contextlib.suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(attempt(work, pipe.recv(), debug))


def _die_with_parent() -> None:
    """A run that was killed must not go on writing behind the one that resumes it."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
