"""A texture used as a heap of texels. Addresses wrap across its rows, so nothing is bounded by its width."""

import bisect
from dataclasses import dataclass

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu.device import Device
from ropetrace.gpu.passes import Pass, reads, writes
from ropetrace.gpu.resources import Texture, format_of
from ropetrace.gpu.store import TABLE_WIDTH as WIDTH


class Copy(Pass, shader="gpu_scene/copy.comp"):
    source: Texture = reads("r32ui", "rgba32ui")
    target: Texture = writes("r32ui", "rgba32ui")

    def cost(self) -> float:
        return 0.05


@dataclass(frozen=True)
class Block:
    first: int
    count: int


NOTHING = Block(0, 0)


class Arena:
    """Texel 0 is zero and never handed out. Blocks keep their addresses when the texture grows."""

    def __init__(self, device: Device, holds: str, words: int = 4, granule: int = 1) -> None:
        self.uploaded = 0  # bytes
        self._device, self._holds, self._words, self._granule = device, holds, words, granule
        self.capacity = min(device.largest_texture, device.largest_texture_bytes // (WIDTH * 4 * words)) * WIDTH
        self._free: list[tuple[int, int]] = []  # (first, count), in order
        self._end = granule
        # The height stays odd, since a driver may compile its shaders anew when a side stops being a power of two.
        zeros = np.zeros((min(3, self.capacity // WIDTH), WIDTH, words), "u4")
        self.texture = device.texture((WIDTH, len(zeros)), "r32ui" if words == 1 else "rgba32ui", zeros)

    def add(self, array: np.ndarray) -> Block:
        block = self.allocate(-(-array.nbytes // (4 * self._words)))
        self.write(block.first, array)
        return block

    def replace(self, block: Block, array: np.ndarray) -> Block:
        """If this fails, `block` is still valid."""
        new = self.add(array)
        self.free(block)
        return new

    def has_room_for(self, count: int) -> bool:
        return self._end + count <= self.capacity or any(room >= count for _, room in self._free)

    def allocate(self, count: int) -> Block:
        count = -(-count // self._granule) * self._granule
        if count == 0:
            return NOTHING
        for index, (first, room) in enumerate(self._free):
            if room >= count:
                self._free[index : index + 1] = [(first + count, room - count)] if room > count else []
                return Block(first, count)
        self._grow(self._end + count)
        self._end += count
        return Block(self._end - count, count)

    def free(self, block: Block) -> None:
        if block.count == 0:
            return
        first, end = block.first, block.first + block.count
        index = bisect.bisect(self._free, (first, 0))
        if index < len(self._free) and self._free[index][0] == end:
            end += self._free.pop(index)[1]
        if index and sum(self._free[index - 1]) == first:
            index -= 1
            first = self._free.pop(index)[0]
        if end == self._end:
            self._end = first
        else:
            self._free.insert(index, (first, end - first))

    def write(self, first: int, array: np.ndarray) -> None:
        """`array` must fill whole texels."""
        texels = np.ascontiguousarray(array).reshape(-1).view(np.uint32).reshape(-1, self._words)
        self.uploaded += texels.nbytes
        while len(texels):
            y, x = divmod(first, WIDTH)
            width = min(WIDTH - x, len(texels))
            rows = len(texels) // WIDTH if width == WIDTH else 1
            self._device.write(self.texture, texels[: width * rows], (x, y, width, rows))
            first, texels = first + width * rows, texels[width * rows :]

    def _grow(self, texels: int) -> None:
        rows, old = -(-texels // WIDTH), self.texture
        if rows <= old.height:
            return
        if texels > self.capacity:
            limit = self.capacity * 4 * self._words >> 20
            raise InputError(f"the scene's {self._holds} need more than the {limit} MiB of one texture; simplify it")
        # Room to spare, so that the small blocks after a large one do not copy it again.
        rows = min(max(rows + rows // 16 + 4, old.height * 3 // 2) | 1, self.capacity // WIDTH)
        grown = self._device.texture((WIDTH, rows), format_of(old))
        used = (min(self._end, WIDTH), -(-self._end // WIDTH))
        self._device.run(Copy(source=old, target=grown), over=used)
        self.texture = grown
        self._device.release(old)

    def release(self) -> None:
        self._device.release(self.texture)
