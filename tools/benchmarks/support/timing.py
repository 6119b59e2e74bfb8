"""Timing on a machine whose speed wanders: the least of several tries is the nearest to the truth."""

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

Name = TypeVar("Name")


class Timed(NamedTuple):
    result: Any
    seconds: float
    busy: float  # the processor time of this process, on all its threads


def once(work: Callable[[], Any]) -> Timed:
    start, before = time.perf_counter(), time.process_time()
    return Timed(work(), time.perf_counter() - start, time.process_time() - before)


def best(work: Callable[[], Any], tries: int = 5) -> Timed:
    """Only the first try finds the caches cold, so with two or more, compiling does not count."""
    return best_in_turn({"": work}, tries)[""]


def best_in_turn(works: Mapping[Name, Callable[[], Any]], tries: int = 5) -> dict[Name, Timed]:
    """`best` of each. They take turns, so that a busy moment of the machine falls on all alike."""
    least: dict[Name, Timed] = {}
    for _ in range(tries):
        for name, work in works.items():
            new = once(work)
            old = least.get(name, new)
            least[name] = Timed(new.result, min(new.seconds, old.seconds), min(new.busy, old.busy))
    return least
