"""Work on all cores, by threads: kernels and numpy release the GIL. No result depends on the number of cores."""

import collections
import functools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

SPAN = 1 << 15  # rows: some tenths of a millisecond of work, several times what it costs to wake a thread


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def over_spans(count: int, work: Callable[[slice], Result]) -> list[Result]:
    """`work` on each of the runs of at most `SPAN` rows that make up `count`, in order. There is always one.

    The caller takes spans too, so it never waits for a thread that is busy elsewhere, and calls may nest.
    """
    if count <= SPAN:
        return [work(slice(0, count))]
    firsts, results = iter(range(0, count, SPAN)), dict[int, Result]()

    def take_spans() -> None:
        for first in firsts:
            results[first] = work(slice(first, min(first + SPAN, count)))

    helpers = [_pool(os.getpid()).submit(take_spans) for _ in range(min(cores() - 1, count // SPAN))]
    try:
        take_spans()
    finally:
        collections.deque(firsts, 0)  # after an error, leave the helpers nothing more
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return [results[first] for first in sorted(results)]


def in_order(work: Callable[[Item], Result], items: Iterable[Item], ahead: int) -> Iterator[Result]:
    """`map`, with at most `ahead` results under way or waiting to be taken, which bounds their memory."""
    if cores() == 1:
        yield from map(work, items)
        return
    pending = collections.deque[Future[Result]]()
    try:
        for item in items:
            if len(pending) == ahead:
                yield pending.popleft().result()
            pending.append(_pool(os.getpid()).submit(work, item))
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def one_ahead(started: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """The results of work that a GPU does. Each is waited for only once the next piece has been started."""
    waiting: list[Callable[[], Result]] = []
    for take in started:
        waiting.append(take)
        if len(waiting) > 1:
            yield waiting.pop(0)()
    yield from (take() for take in waiting)


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(cores(), "ropetrace")
