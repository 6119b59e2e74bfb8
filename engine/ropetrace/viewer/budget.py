"""The resolution to trace at, so that a moving view holds its frame rate and a still one fits in memory."""

import math
import statistics
from collections import deque

Size = tuple[int, int]

SMALLEST = (160, 90)
# Each change of size reallocates textures, so sizes come from a ladder with this many rungs for each halving.
_RUNGS = 4
_FIRST_COST = 2e-6  # seconds for a pixel: low enough for a GPU to climb from at once


class Budget:
    def __init__(self) -> None:
        self._costs = deque([_FIRST_COST], maxlen=5)
        self._overheads = deque([0.0], maxlen=9)
        self._rung = 0

    @property
    def overhead(self) -> float:
        return statistics.median(self._overheads)

    def note_trace(self, size: Size, seconds: float) -> None:
        self._costs.append(seconds / (size[0] * size[1]))

    def note_overhead(self, seconds: float) -> None:
        """What drawing the window took."""
        self._overheads.append(seconds)

    def moving_size(self, full: Size, frames_a_second: float) -> Size:
        frame = 1 / frames_a_second
        # However slow the panels are, tracing gets half of the frame.
        pixels = max(frame - self.overhead, frame / 2) / statistics.median(self._costs)
        fitting = _RUNGS / 2 * math.log2(full[0] * full[1] / max(pixels, 1))
        # Climb only with room to spare, or the size would flicker between two rungs.
        if not self._rung - 1.4 < fitting <= self._rung:
            self._rung = max(math.ceil(fitting), 0)
        return _scaled(full, 2 ** (-self._rung / _RUNGS))


class Room:
    """The largest size that fits in the GPU's memory, found by trial. It holds for one `purpose`."""

    def __init__(self) -> None:
        self._purpose: object = None
        self._most_pixels = math.inf

    def full_size(self, view: Size, purpose: object) -> Size:
        return _scaled(view, math.sqrt(self._most_pixels / (view[0] * view[1]))) if purpose == self._purpose else view

    def note_failure(self, size: Size, purpose: object) -> bool:
        """Returns whether to try again. The first failure keeps the size, since a new renderer may have the room."""
        if purpose != self._purpose:
            self._purpose, self._most_pixels = purpose, math.inf
        elif is_smallest(size):
            self._purpose = None  # the size was not the cause
        else:
            self._most_pixels = size[0] * size[1] / 2
        return self._purpose is not None


def is_smallest(size: Size) -> bool:
    return size[0] <= SMALLEST[0] or size[1] <= SMALLEST[1]


def sharper(size: Size, full: Size) -> Size:
    """The next size on the way back to `full`."""
    scale = 2 * size[1] / full[1]
    return full if scale > 0.7 else _scaled(full, scale)


def _scaled(full: Size, scale: float) -> Size:
    scale = min(max(scale, SMALLEST[0] / full[0], SMALLEST[1] / full[1]), 1)
    return round(full[0] * scale), round(full[1] * scale)
