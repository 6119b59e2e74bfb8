"""Textures, buffers and queues that are kept by name from one frame to the next."""

import itertools
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np

from ropetrace.gpu.device import Device
from ropetrace.gpu.queues import Queue
from ropetrace.gpu.resources import Buffer, Format, Size, Texture, TextureArray

TABLE_WIDTH = 16384  # as in lib/fetch.glsl; the least that OpenGL 4.3 promises

_Kept = TypeVar("_Kept")


@dataclass(eq=False)
class _Same:
    array: np.ndarray

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.array is self.array


class Store:
    """Each keeps its content until it is asked for in another size or format."""

    def __init__(self, device: Device, prefix: str = "", held: dict[str, tuple[Any, Any]] | None = None) -> None:
        self.device, self._prefix, self._held = device, prefix, {} if held is None else held

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self.device.current():
            self.release()

    def under(self, prefix: str) -> "Store":
        """A part of this store, whose names clash with no other part's."""
        return Store(self.device, self._prefix + prefix, self._held)

    def texture(self, name: str, size: Size, format: Format = "rgba32f") -> Texture:
        return self._kept(name, (size, format), self.device.texture)

    def planes(self, name: str, size: Size, planes: int, format: Format = "rgba32f") -> TextureArray:
        return self._kept(name, (size, planes, format), self.device.texture_array)

    def buffer(self, name: str, size: int) -> Buffer:
        return self._kept(name, (size + -size % 16,), self.device.buffer)

    def queue(self, name: str) -> Queue:
        return self._kept(name, (self.device,), Queue)

    def upload(self, name: str, pixels: np.ndarray, format: Format) -> Texture:
        texture = self.texture(name, (pixels.shape[1], pixels.shape[0]), format)
        self.device.write(texture, pixels)
        return texture

    def constant(self, name: str, pixels: np.ndarray, format: Format) -> Texture:
        """As `upload`, but the same array is not sent again. Nothing may change it or the texture."""
        size = pixels.shape[1], pixels.shape[0]
        return self._kept(name, (_Same(pixels),), lambda _: self.device.texture(size, format, pixels))

    def table(self, name: str, texels: np.ndarray) -> Texture:
        """A list of texels of four words, for `fetch` in lib/fetch.glsl."""
        width, height = table_size(len(texels))
        padded = np.zeros((height, width, 4), np.uint32)
        padded.reshape(-1, 4)[: len(texels)] = texels
        return self.upload(name, padded, "rgba32ui")

    def spare(self, family: str, busy: Container[Any]) -> str:
        """The first name of a family that holds none of `busy`. So what no later pass reads can serve again."""
        names = (f"{family}_{number}" for number in itertools.count())
        return next(
            n for n in names if self._prefix + n not in self._held or self._held[self._prefix + n][1] not in busy
        )

    def release(self) -> None:
        for name in [name for name in self._held if name.startswith(self._prefix)]:
            self._drop(name)

    def _kept(self, name: str, form: tuple, make: Callable[..., _Kept]) -> _Kept:
        name = self._prefix + name
        if name in self._held and self._held[name][0] != form:
            self._drop(name)
        if name not in self._held:
            self._held[name] = form, make(*form)
        kept: _Kept = self._held[name][1]
        return kept

    def _drop(self, name: str) -> None:
        kept = self._held.pop(name)[1]
        kept.release() if isinstance(kept, Queue) else self.device.release(kept)


def table_size(texels: int) -> Size:
    return min(max(texels, 1), TABLE_WIDTH), max(-(-texels // TABLE_WIDTH), 1)
