"""Work queues whose length never leaves the GPU, and clearing a buffer without mapping it."""

from typing import TYPE_CHECKING

from ropetrace.gpu.passes import Pass, updates, writes
from ropetrace.gpu.resources import Buffer

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

ARGUMENT_BYTES = 16  # of the header, and of each indirect dispatch after it


class Clear(Pass, shader="gpu/clear.comp"):
    target: Buffer = writes("uvec4")

    def cost(self) -> float:
        return 0.02


class Seal(Pass, shader="gpu/seal.comp"):
    counter: Buffer = updates("uint")
    arguments: Buffer = writes("uvec4")
    tiles_at_once: int
    dispatches: int


class Queue:
    """The count of some entries, which lie in a texture of the caller's.

    One pass appends, by `atomicAdd` on the counter that `open` returns. Later passes run `over` the queue, which takes
    the count from there to the arguments of indirect dispatches, and sets the counter to zero again.
    """

    def __init__(self, device: "Device") -> None:
        self._device = device
        self._counter = device.buffer(16)
        self.arguments = device.buffer(64 * ARGUMENT_BYTES)
        self.tiles_at_once = self.dispatches = self._capacity = 0
        self._is_open = True  # so the counter may hold anything

    def open(self, capacity: int) -> Buffer:
        if self._is_open:  # new, or a frame was dropped half way
            self._device.clear(self._counter)
        self._capacity, self._is_open = capacity, True
        return self._counter

    def seal(self, tiles_at_once: int) -> None:
        if not self._is_open:
            return
        device, dispatches = self._device, -(-self._capacity // (64 * tiles_at_once))
        if self.arguments.size < (needed := (1 + dispatches) * ARGUMENT_BYTES):
            old, self.arguments = self.arguments, device.buffer(2 * needed)
            device.release(old)
        self.tiles_at_once, self.dispatches = tiles_at_once, dispatches
        sizes = {"tiles_at_once": tiles_at_once, "dispatches": dispatches}
        device.run(Seal(counter=self._counter, arguments=self.arguments, **sizes), over=1)
        self._is_open = False

    def most_tiles(self, dispatch: int) -> int:
        return min(self.tiles_at_once, -(-self._capacity // 64) - dispatch * self.tiles_at_once)

    def release(self) -> None:
        self._device.release(self._counter)
        self._device.release(self.arguments)
