"""Running independent jobs in this process, on local workers, or on a Dask cluster.

A job may be started more than once, so it must write whole files, and the same ones each time.
"""

import os
from collections.abc import Callable, Generator, Iterable
from typing import Any

from ropetrace.capture.outcome import Outcome, attempt
from ropetrace.errors import InputError
from ropetrace.scene import checks

MOST_WORKERS = 256


def check_workers(workers: int | None, scheduler: str | None) -> None:
    checks.optional(checks.integer(0, MOST_WORKERS))("--workers", workers)
    if workers is not None and scheduler is not None:
        raise InputError("--workers and --scheduler both say where to work; give one of them")


def run_jobs(
    work: Callable[[Any], Any], items: Iterable[Any], *, workers: int | None = None, scheduler: str | None = None
) -> Generator[Outcome, None, None]:
    """Yield the outcome of `work(item)` for each item, as they finish. Closing the generator stops the workers.

    `work`, the items and the results must pickle, and paths in them be absolute. A job that raises, or keeps killing
    its worker, fails alone. A full disk or the lack of OpenGL ends the run, since every job would meet it.
    """
    check_workers(workers, scheduler)
    debug = bool(os.environ.get("ROPETRACE_DEBUG"))
    if scheduler is not None:
        from ropetrace.capture.cluster import run_on_cluster

        return run_on_cluster(work, items, scheduler, debug)
    if workers:
        from ropetrace.capture.pool import run_in_pool

        return run_in_pool(work, items, workers, debug)
    return (attempt(work, item, debug).of(item) for item in items)
