"""Work in flight on the GPU: handing it over, and learning that it is done without waiting for it."""

import ctypes
import time
from collections import deque
from collections.abc import Callable
from ctypes import c_uint, c_uint64, c_void_p

_COMMANDS_COMPLETE, _TIMEOUT_EXPIRED, _TIMEOUT_IGNORED = 0x9117, 0x911B, 2**64 - 1
_GLANCE_NANOSECONDS = 50_000_000  # of one wait, between which Ctrl-C is heard


class Syncs:
    """OpenGL's sync objects, which moderngl lacks."""

    def __init__(self, address_of: Callable[[str], int | None]) -> None:
        def function(name: str, returns: type | None, *parameters: type) -> Callable[..., int]:
            return ctypes.CFUNCTYPE(returns, *parameters)(address_of(name) or 0)

        self._insert = function("glFenceSync", c_void_p, c_uint, c_uint)
        self._flush = function("glFlush", None)
        self._wait_on_host = function("glClientWaitSync", c_uint, c_void_p, c_uint, c_uint64)
        self._wait_on_gpu = function("glWaitSync", None, c_void_p, c_uint, c_uint64)
        self.delete = function("glDeleteSync", None, c_void_p)

    def insert(self) -> int:
        """A fence behind all commands so far, which also sends them to the GPU."""
        fence = self._insert(_COMMANDS_COMPLETE, 0)
        self._flush()
        return fence

    def has_passed(self, fence: int, nanoseconds: int = 0) -> bool:
        return self._wait_on_host(fence, 0, nanoseconds) != _TIMEOUT_EXPIRED

    def follow(self, fence: int) -> None:
        """Make the current context's later commands wait for another context's fence. The host does not wait."""
        self._wait_on_gpu(fence, 0, _TIMEOUT_IGNORED)
        self.delete(fence)


class Fences:
    def __init__(self, syncs: Syncs) -> None:
        self.waited = 0.0  # seconds, since the start
        self._syncs = syncs
        self._unsent: list[Callable[[], None]] = []
        self._in_flight: deque[tuple[int, list[Callable[[], None]]]] = deque()
        self._done: deque[Callable[[], None]] = deque()

    def when_done(self, callback: Callable[[], None]) -> None:
        """`collect` will call it once the GPU has finished all commands so far."""
        self._unsent.append(callback)

    def submit(self) -> None:
        self._in_flight.append((self._syncs.insert(), self._unsent))
        self._unsent = []

    def limit(self, most_in_flight: int) -> float:
        """Wait until no more than so many submissions are left. Returns the longest wait for one, in seconds."""
        longest = 0.0
        while self._in_flight:
            (fence, callbacks), start = self._in_flight[0], time.perf_counter()
            if len(self._in_flight) <= most_in_flight and not self._syncs.has_passed(fence):
                break
            while not self._syncs.has_passed(fence, _GLANCE_NANOSECONDS):
                pass
            seconds = time.perf_counter() - start
            longest, self.waited = max(longest, seconds), self.waited + seconds
            self._in_flight.popleft()
            self._syncs.delete(fence)
            self._done += callbacks
        return longest

    def collect(self, most_in_flight: int) -> None:
        """Take in the results of what has finished. With 0, that is everything."""
        if self._unsent and not most_in_flight:
            self.submit()
        self.limit(most_in_flight)
        while self._done:
            self._done.popleft()()

    def collect_oldest(self) -> None:
        """Take in at least one more result."""
        self.collect(len(self._in_flight) - (not self._done))
