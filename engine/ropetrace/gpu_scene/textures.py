"""The materials' images, each with its mip levels, in one heap of texels.

Shaders filter them by hand, so any number of images of any size and wrap mode share one sampler.
An image's block is the addresses of its levels, then the levels. A texel is four values of the image's own type, and
so takes one, two or four words.
"""

from dataclasses import dataclass

import numpy as np

from ropetrace import parallel
from ropetrace.errors import FileError, OutOfMemory
from ropetrace.gpu.device import Device
from ropetrace.gpu.passes import IVec2, Pass, updates
from ropetrace.gpu.resources import Texture
from ropetrace.gpu_scene.arena import Arena, Block
from ropetrace.scene import Image
from ropetrace.scene.texture import converted, linear_to_srgb, srgb_to_linear

Use = tuple[Image, bool]  # and whether it is sRGB
_LARGEST_SIDE = 16384
_DECODED_AT_ONCE = 4


class Halve(Pass, shader="gpu_scene/halve.comp"):
    heap: Texture = updates("r32ui")
    source_first: int
    source_size: IVec2
    target_first: int
    srgb: bool

    def cost(self) -> float:
        return 0.1


@dataclass(frozen=True)
class Stored:
    block: Block
    size: tuple[int, int]
    words: int  # in a texel
    least_green: float  # the channel that holds roughness


class Textures:
    def __init__(self, device: Device, arena: Arena) -> None:
        self.warnings: list[str] = []
        self.stored: dict[Use, Stored | None] = {}  # None if the image is damaged
        self._held: dict[Use, Stored | None] = {}  # only the first of those with the same file's bytes
        self._device, self._arena = device, arena
        self._budget = arena.capacity * 15 // 16  # texels
        self._side = _LARGEST_SIDE

    def update(self, uses: list[Use]) -> None:
        """Hold just these images, each once, shrinking the largest if they would not fit."""
        firsts: dict[tuple[object, bool], Use] = {}
        twins = {}
        for use in (*self._held, *uses):
            twins[use] = firsts.setdefault((use[0].encoded or use[0], use[1]), use)
        self._hold(list(dict.fromkeys(twins[use] for use in uses)))
        self.stored = {use: self._held[twins[use]] for use in uses}

    def _hold(self, uses: list[Use]) -> None:
        while True:
            side = _LARGEST_SIDE
            while side > 1 and _total_length(uses, side) > self._budget:
                side //= 2
            self._free_all_but(set(uses) if side == self._side else set())
            self._side = side
            try:
                self._upload([use for use in uses if use not in self._held])
                break
            except OutOfMemory:
                if side <= 16:
                    raise
                self._budget = _total_length(uses, side) // 2
        if shrunk := len({image for image, _ in uses if max(image.size) > side}):
            self._warn(f"{shrunk} textures were shrunk to {side} pixels a side to fit the GPU")

    def _upload(self, uses: list[Use]) -> None:
        total = _total_length(uses, self._side)
        if not self._arena.has_room_for(total) and self._held:  # freed images left only gaps
            uses = list(self._held) + uses
            self._free_all_but(set())
            return self._upload(uses)
        self._arena.free(self._arena.allocate(total))  # grow once
        for use, pixels in zip(uses, parallel.in_order(self._decode, uses, _DECODED_AT_ONCE), strict=True):
            self._held[use] = None if pixels is None else self._store(pixels, use[1])

    def _decode(self, use: Use) -> np.ndarray | None:
        (image, srgb), size = use, _fitted(use[0].size, self._side)
        try:
            pixels = image.values()
        except FileError as error:
            self._warn(str(error))
            return None
        return pixels if (pixels.shape[1], pixels.shape[0]) == size else _shrunk(pixels, size, srgb)

    def _store(self, pixels: np.ndarray, srgb: bool) -> Stored:
        levels = _levels((pixels.shape[1], pixels.shape[0]))
        block = self._arena.allocate(_length(levels[0], words := pixels.itemsize))
        starts = block.first + len(levels) + np.cumsum([0] + [words * w * h for w, h in levels[:-1]], dtype=np.uint32)
        self._arena.write(block.first, starts.astype(np.uint32))
        self._arena.write(int(starts[0]), pixels)
        least_green = float(converted(pixels[..., 1].min(keepdims=True), np.float32).item())
        heap, firsts = self._arena.texture, starts.tolist()
        for level, size in enumerate(levels[:-1]):
            if words > 1:  # rare enough to need no shader
                self._arena.write(firsts[level + 1], pixels := _shrunk(pixels, levels[level + 1], srgb))
                continue
            halve = Halve(
                heap=heap, source_first=firsts[level], source_size=size, target_first=firsts[level + 1], srgb=srgb
            )
            self._device.run(halve, over=levels[level + 1])
        return Stored(block, levels[0], words, least_green)

    def _free_all_but(self, uses: set[Use]) -> None:
        for use in [use for use in self._held if use not in uses]:
            if (stored := self._held.pop(use)) is not None:
                self._arena.free(stored.block)

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


def _fitted(size: tuple[int, int], side: int) -> tuple[int, int]:
    while max(size) > side:
        size = (max(size[0] // 2, 1), max(size[1] // 2, 1))
    return size


def _levels(size: tuple[int, int]) -> list[tuple[int, int]]:
    return [(max(size[0] >> level, 1), max(size[1] >> level, 1)) for level in range(max(size).bit_length())]


def _total_length(uses: list[Use], side: int) -> int:
    return sum(_length(_fitted(image.size, side), np.dtype(image.dtype).itemsize) for image, _ in uses)


def _length(size: tuple[int, int], words: int) -> int:
    return sum(1 + words * width * height for width, height in _levels(size))


def _shrunk(pixels: np.ndarray, size: tuple[int, int], srgb: bool) -> np.ndarray:
    """Average in linear light, one channel at a time to bound the memory."""
    import PIL.Image

    result = np.empty((size[1], size[0], 4), pixels.dtype)
    levels = (
        None if pixels.dtype.kind == "f" else converted(np.arange(256**pixels.itemsize, dtype=pixels.dtype), np.float32)
    )
    for channel in range(4):
        encoded, plane = srgb and channel < 3, np.ascontiguousarray(pixels[..., channel])
        if levels is not None:
            plane = (srgb_to_linear(levels) if encoded else levels)[plane]
        small = np.asarray(PIL.Image.fromarray(plane).resize(size, PIL.Image.Resampling.BOX))
        result[..., channel] = converted(linear_to_srgb(small) if encoded else small, pixels.dtype.type)
    return result
