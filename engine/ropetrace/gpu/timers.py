"""How long passes take: by timer queries that are read late on a GPU, and by the clock on a software driver."""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import moderngl

from ropetrace.gpu.fences import Fences
from ropetrace.gpu.pacing import Pace

_MOST_QUERIES = 4096  # unread, as in a long still. moderngl cannot delete one, so they are used again


@dataclass(eq=False)
class Timing:
    """What a stretch of work took, in seconds. On a GPU, `passes` fills in as the work finishes."""

    passes: dict[str, float] = field(default_factory=dict)
    compiling: float = 0.0

    def add(self, name: str, seconds: float) -> None:
        self.passes[name] = self.passes.get(name, 0.0) + seconds


class Timers:
    def __init__(self, gl: moderngl.Context, fences: Fences, pace: Pace) -> None:
        self.current = Timing()
        self.in_driver = 0.0  # the host's seconds in dispatches since the start, where a software driver does its work
        self.compiled_at = -math.inf  # by `perf_counter`; infinite during a compile
        self._gl, self._fences, self._pace = gl, fences, pace
        self._spare: list[moderngl.Query] = []
        self._unread: deque[tuple[moderngl.Query, Timing, str, float, float]] = deque()

    @contextlib.contextmanager
    def into(self, timing: Timing) -> Iterator[Timing]:
        before, self.current = self.current, timing
        try:
            yield timing
        finally:
            self.current = before

    def anew(self) -> contextlib.AbstractContextManager[Timing]:
        return self.into(Timing())

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        start, self.compiled_at = time.perf_counter(), math.inf
        try:
            yield
        finally:
            self.compiled_at = time.perf_counter()
            self.current.compiling += self.compiled_at - start

    def by_clock(self, name: str, work: float, dispatch: Callable[..., None], arguments: tuple) -> None:
        start = time.perf_counter()
        dispatch(*arguments)
        self._gl.finish()
        seconds = time.perf_counter() - start
        self.current.add(name, seconds)
        self.in_driver += seconds
        self._pace.note(work, seconds)

    def by_query(self, name: str, work: float, dispatch: Callable[..., None], arguments: tuple) -> None:
        if len(self._unread) >= _MOST_QUERIES:
            self._fences.submit()
            self._fences.collect(most_in_flight=2)
        with (query := self._spare.pop() if self._spare else self._gl.query(time=True)):
            start = time.perf_counter()
            dispatch(*arguments)
            in_driver = time.perf_counter() - start
        self.in_driver += in_driver
        self._unread.append((query, self.current, name, work, in_driver))
        self._fences.when_done(self._read_oldest)

    def _read_oldest(self) -> None:
        query, timing, name, work, in_driver = self._unread.popleft()
        # A driver that does the work within the call has nothing left for the query to measure.
        seconds = 1e-9 * nanoseconds if (nanoseconds := query.elapsed) > 1 else in_driver
        self._spare.append(query)
        timing.add(name, seconds)
        self._pace.note(work, seconds)
