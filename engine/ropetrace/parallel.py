"""Work on all cores, by threads: kernels and numpy release the GIL. No result depends on the number of cores."""

import collections
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item, Result = TypeVar("Item"), TypeVar("Result")

SPAN = 1 << 16  # rows: about a millisecond of work, which is ten times what a thread costs


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def over_spans(count: int, work: Callable[[slice], Result]) -> list[Result]:
    """`work` on each of the runs of at most `SPAN` rows that make up `count`, in order. There is always one."""
    spans = [slice(first, min(first + SPAN, count)) for first in range(0, max(count, 1), SPAN)]
    return list(in_order(work, spans, len(spans))) if len(spans) > 1 and cores() > 1 else list(map(work, spans))


def in_order(work: Callable[[Item], Result], items: Iterable[Item], ahead: int) -> Iterator[Result]:
    """`map`, with at most `ahead` results under way or waiting to be taken, which bounds their memory."""
    pool, pending = ThreadPoolExecutor(min(cores(), ahead)), collections.deque[Future[Result]]()
    try:
        for item in items:
            if len(pending) == ahead:
                yield pending.popleft().result()
            pending.append(pool.submit(work, item))
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
