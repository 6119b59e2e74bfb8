"""The process's one GL context, and the shaders compiled for it."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import moderngl
import numpy as np

from ropetrace.errors import GLError, InputError, OutOfMemory
from ropetrace.gpu import adapters, binding, context, source, strict
from ropetrace.gpu.barriers import Barriers
from ropetrace.gpu.commands import MOST_IN_FLIGHT, Commands, Domain
from ropetrace.gpu.fences import Fences, Syncs
from ropetrace.gpu.loop_check import LoopCheck
from ropetrace.gpu.pacing import Pace
from ropetrace.gpu.passes import Pass
from ropetrace.gpu.programs import Programs
from ropetrace.gpu.queues import Clear
from ropetrace.gpu.readback import Readback
from ropetrace.gpu.resources import (
    FORMATS,
    AnyTexture,
    Buffer,
    Format,
    Resource,
    Size,
    Texture,
    TextureArray,
    bytes_of,
    tag,
)
from ropetrace.gpu.timers import Timers

_Made = TypeVar("_Made", Texture, TextureArray, Buffer)


class Device:
    """All GL calls go inside `with device.current()`, which makes them safe from any thread."""

    def __init__(self, opened: context.Context) -> None:
        self.gl, self.info, self._binding = opened.gl, opened.info, opened.binding
        self.name: str = self.info["GL_RENDERER"]
        self.software = adapters.is_software(self.name)
        self.largest_texture: int = min(self.info["GL_MAX_TEXTURE_SIZE"], 16384)
        self.largest_texture_bytes = 2**31 - 1 if self.software else 2**32  # llvmpipe's addresses have 31 bits
        self.strict = strict.Strict() if os.environ.get(strict.VARIABLE) else None
        self.debug = bool(self.strict or os.environ.get("ROPETRACE_DEBUG"))
        self.dispatches = Counter[str]()  # of each pass, since the start
        self.compiled = self.bytes_held = 0
        self.constant_textures: dict[str, Texture] = {}  # tables that all renderers share
        # Called between the dispatches of a slow pass, so that a window can stay responsive.
        self.breathe: Callable[[], None] = lambda: None
        # Does work that cannot be cut into dispatches, such as compiling. A window gives it to another thread.
        self.aside: Callable[[Callable[[], Any]], Any] = lambda work: work()
        self._lock, self._depth, self._process = threading.RLock(), 0, os.getpid()
        self._abandoned: list[Callable[[], None]] = []
        self.programs, self.barriers, self.pace = Programs(self), Barriers(self._barrier), Pace()
        with self.current():
            self.fences = Fences(Syncs(opened.address_of))
            self.timers, self.commands = Timers(self.gl, self.fences, self.pace), Commands(self)
            self.loop_check = LoopCheck(
                loops_were_cut=self._adopt(self.gl.buffer(bytes(4)), True) if self.software else None
            )
            self.pace.calibrate(self)

    @contextlib.contextmanager
    def current(self) -> Iterator[None]:
        if os.getpid() != self._process:
            raise InputError(
                "OpenGL was opened before this process was forked, and does not survive that; "
                'start workers with multiprocessing\'s "spawn" method'
            )
        with self._lock:
            outermost = self._depth == 0
            self._depth += 1
            try:
                with binding.switched_to(self._binding) if outermost and self._binding else contextlib.nullcontext():
                    while outermost and self._abandoned:
                        self._abandoned.pop()()
                    yield
            finally:
                self._depth -= 1

    def release_later(self, release: Callable[[], None]) -> None:
        """For the garbage collector, which may run on any thread and in the middle of any call."""
        self._abandoned.append(release)

    @property
    def loads_images(self) -> bool:
        """Whether tables are bound as images, which llvmpipe reads faster and has 32 or more units for."""
        return self.software and not self.strict

    @property
    def shader_errors(self) -> list[str]:
        """Why passes are running an earlier text than the one on disk; see `reloading.poll`."""
        return list(dict.fromkeys(self.programs.errors.values()))

    @property
    def shader_generation(self) -> int:
        """Rises when a shader's file has changed, which makes any image in progress stale."""
        return source.generation

    def run(self, inputs: Pass, over: Domain, user: Path | None = None, uniforms: Mapping[str, Any] = {}) -> None:
        """Record a pass. A `user`'s file joins it, with its `uniforms`, if its text has a place for one."""
        program = self.programs.with_optional_file(inputs, user)
        if user:
            self.programs.set_uniforms(inputs, program, uniforms)
        self.commands.run(program, inputs, over, inputs.name)

    def texture(self, size: Size, format: Format = "rgba32f", data: np.ndarray | None = None) -> Texture:
        """It is read texel by texel. With no `data` it may hold anything."""
        return self._texture(self.gl.texture, size, format, data)

    def texture_array(self, size: Size, planes: int, format: Format = "rgba32f") -> TextureArray:
        return self._texture(self.gl.texture_array, (*size, planes), format, None)

    def buffer(self, size: int) -> Buffer:
        """A storage buffer of `size` bytes, which may hold anything."""
        return self._adopt(self.gl.buffer(reserve=size, dynamic=True), has_data=False)

    def release(self, resource: Resource) -> None:
        self.bytes_held -= bytes_of(resource)
        resource.release()

    def clear(self, buffer: Buffer) -> None:
        """To zero. Its size is a multiple of 16."""
        self.run(Clear(target=buffer), over=buffer.size // 16)

    def write(self, texture: Texture, data: np.ndarray, viewport: tuple[int, int, int, int] | None = None) -> None:
        self.barriers.before_transfer()
        texture.write(np.ascontiguousarray(data), viewport)

    def read(self, texture: AnyTexture, into: np.ndarray | None = None) -> np.ndarray:
        """Wait for the GPU, and copy [height, width, components]; of an array, [planes, ...]."""
        pixels = _array_for(texture) if into is None else into
        self.barriers.before_transfer()
        texture.read_into(pixels)
        self.finish()
        return pixels

    def exchange(self, buffer: Buffer, words: np.ndarray, inputs: Pass, over: Domain) -> None:
        """Run a pass on `words` in place, by way of a buffer that takes no atomics, and wait for it."""
        self.barriers.before_transfer()
        buffer.write(words)
        self.run(inputs, over)
        self.barriers.before_transfer()
        buffer.read_into(words, words.nbytes)
        self.finish()

    def read_later(self, texture: Texture) -> Readback:
        staging = self.buffer(bytes_of(texture))
        self.barriers.before_transfer()
        texture.read_into(staging)
        return Readback(self, staging, _array_for(texture))

    def read_buffer(self, buffer: Buffer, size: int | None = None) -> Readback:
        """Its first `size` bytes, as 32-bit words."""
        staging = self.buffer(size or buffer.size)
        self.barriers.before_transfer()
        if self.strict:
            self.strict.require_barrier("a copy", buffer, "transfer")
        self.gl.copy_buffer(staging, buffer, staging.size)
        return Readback(self, staging, np.empty(staging.size // 4, np.uint32))

    def submit(self) -> None:
        """Send the work so far on its way, and make its results fit for any use."""
        self.barriers.before_transfer()
        self.fences.submit()
        self.check()

    def catch_up(self, most_in_flight: int = MOST_IN_FLIGHT) -> None:
        """Take in the results that have come back. It waits only if the host is too many submissions ahead."""
        self.fences.collect(most_in_flight)

    def finish(self) -> None:
        """Wait for the GPU, and take in its timings and its errors."""
        self.fences.collect(most_in_flight=0)
        self.check()

    def loops_were_cut(self) -> bool:
        """Since this was last asked, in any pass that has a `LoopCheck`."""
        if (flag := self.loop_check.loops_were_cut) is None:
            return False
        self.barriers.before_transfer()
        if cut := any(flag.read()):
            flag.write(bytes(4))
        return cut

    def check(self) -> None:
        """moderngl never raises on a GL error."""
        error = self.gl.error
        if error == "GL_OUT_OF_MEMORY":
            raise OutOfMemory(f"{self.name} is out of memory; use a smaller image or scene, or close other programs")
        if error != "GL_NO_ERROR":
            raise GLError(f"{self.name} reported {error}; run `ropetrace doctor`, and update the driver")

    def _texture(self, make: Callable[..., _Made], size: tuple[int, ...], format: Format, data: Any) -> _Made:
        if max(size) > self.largest_texture:
            raise InputError(f"{size[0]}×{size[1]} is past this driver's limit of {self.largest_texture} a side")
        dtype, components = FORMATS[format]
        texture: Any = make(size, components, None if data is None else np.ascontiguousarray(data), dtype=dtype)
        texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        return self._adopt(texture, has_data=data is not None)

    def _adopt(self, resource: _Made, has_data: bool) -> _Made:
        try:
            self.check()
        except GLError:
            resource.release()
            raise
        tag(resource)
        self.bytes_held += bytes_of(resource)
        if self.strict:
            self.strict.adopt(resource, has_data)
        return resource

    def _barrier(self, bits: int) -> None:
        self.gl.memory_barrier(bits)
        if self.strict:
            self.strict.note_barrier(bits)


def _array_for(texture: AnyTexture) -> np.ndarray:
    return np.empty((*texture.size[::-1], texture.components), texture.dtype.replace("f1", "u1"))


_device: Device | None = None
_opening = threading.Lock()


def get() -> Device:
    """The device of the window if there is one, and otherwise a headless one that stays open."""
    global _device
    with _opening:
        if _device is None:
            _device = Device(context.open_headless())
        return _device


@contextlib.contextmanager
def of_current_window(address_of: Callable[[str], int | None]) -> Iterator[Device]:
    """Render with the context that a window has made current, until the block ends."""
    global _device
    previous, _device = _device, Device(context.adopt_current(address_of))
    try:
        yield _device
    finally:
        _device = previous
