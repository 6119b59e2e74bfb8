"""How much work goes into one dispatch, so that none nears the two seconds after which drivers reset the GPU.

What the last view cost says nothing of the next: a ray into the sky is a hundred times as cheap as one into a room.
So the size comes from the device's speed at a fixed task, and timings can only make it smaller.
"""

import time
from typing import TYPE_CHECKING

from ropetrace.gpu.passes import Pass, writes
from ropetrace.gpu.resources import Buffer

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

MOST_TILES = 65535  # the least limit on a dispatch's width that GL promises
_FEWEST_TILES = 16
# A dispatch gets as many tiles as the fixed task does in this time. A ray into a room takes about ten times as long.
_TASK_SECONDS = 0.008
_RECOVERY = 1.02  # for each dispatch that was short enough


class Calibrate(Pass, shader="gpu/calibrate.comp"):
    result: Buffer = writes("uint")
    steps: int


class Pace:
    def __init__(self) -> None:
        self.longest_seconds = 0.1  # a dispatch that takes longer makes the next ones smaller
        self.work = self._most_work = float(MOST_TILES)  # of one dispatch: its tiles times its pass's cost

    def tiles_at_once(self, cost: float) -> int:
        return int(min(max(self.work / cost, _FEWEST_TILES), MOST_TILES))

    def note(self, work: float, seconds: float) -> None:
        if seconds > self.longest_seconds:
            self.work = max(min(self.work, work * self.longest_seconds / seconds), 1.0)
        else:
            self.work = min(self.work * _RECOVERY, self._most_work)

    def calibrate(self, device: "Device") -> None:
        """Time ever larger dispatches of the fixed task, until one is long enough to tell."""
        task = Calibrate(result=device.buffer(16), steps=256)

        def seconds_for(tiles: int) -> float:
            start = time.perf_counter()
            device.run(task, over=64 * tiles)
            device.gl.finish()
            return time.perf_counter() - start

        tiles = _FEWEST_TILES
        while (seconds := min(seconds_for(tiles) for _ in range(3))) < _TASK_SECONDS / 8 and 4 * tiles <= MOST_TILES:
            tiles *= 4
        self.work = self._most_work = tiles * _TASK_SECONDS / seconds
        device.release(task.result)
