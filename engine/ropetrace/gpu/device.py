"""The process's one GL context, and the shaders compiled for it."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import moderngl
import numpy as np

from ropetrace.errors import GLError, InputError, OutOfMemory
from ropetrace.gpu import adapters, binding, context, source, strict
from ropetrace.gpu.program import Program
from ropetrace.gpu.programs import Programs

Texture = Any  # moderngl's Texture or TextureArray, which share no base class


class Device:
    """All GL calls go inside `with device.current()`, which makes them safe from any thread."""

    def __init__(self, opened: context.Context) -> None:
        self.gl, self.info, self._binding = opened.gl, opened.info, opened.binding
        self.name: str = self.info["GL_RENDERER"]
        self.software = adapters.is_software(self.name)
        self.largest_texture: int = min(self.info["GL_MAX_TEXTURE_SIZE"], 16384)
        self.largest_texture_bytes = 2**31 - 1 if self.software else 2**32  # llvmpipe's addresses have 31 bits
        self.seconds: dict[str, float] = {}  # spent in each pass, until someone clears it
        self.dispatches = Counter[str]()  # of each pass, since the start
        self.programs = Programs(self)
        self.compiled = 0
        self.constant_textures: dict[str, Texture] = {}  # tables that all renderers share
        self.strict = bool(os.environ.get(strict.VARIABLE))
        self.debug = self.strict or bool(os.environ.get("ROPETRACE_DEBUG"))
        # Called between the dispatches of a slow pass, so that a window can stay responsive.
        self.breathe: Callable[[], None] = lambda: None
        # Does work that cannot be cut into dispatches, such as compiling. A window gives it to another thread.
        self.aside: Callable[[Callable[[], Any]], Any] = lambda work: work()
        self.dispatch_seconds = 0.1  # drivers reset the GPU after two
        self._lock, self._depth, self._process = threading.RLock(), 0, os.getpid()
        self._abandoned: list[Callable[[], None]] = []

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

    def program(self, name: str, defines: Mapping[str, int] = {}, user: Path | None = None) -> Program:
        """The pass `shaders/passes/NAME.comp`, specialised by those of `defines` that it mentions.

        A `user`'s file supplies the functions that the pass only declares.
        """
        return self.programs.get(name, defines, user)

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

    def texture(
        self, size: tuple[int, ...], dtype: str = "f4", components: int = 4, data: Any = None, **options: Any
    ) -> Texture:
        """A texture that is read texel by texel. A third number in `size` makes it an array of that many planes."""
        if max(size) > self.largest_texture:
            raise InputError(f"{size[0]}×{size[1]} is past this driver's limit of {self.largest_texture} a side")
        data = None if data is None else np.ascontiguousarray(data)
        make: Callable[..., Texture] = self.gl.texture if len(size) == 2 else self.gl.texture_array
        texture = make(size, components, data, dtype=dtype, **options)
        texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        try:
            self.check()
        except GLError:
            texture.release()
            raise
        if self.strict and data is None:
            strict.poison(texture)
        return texture

    def buffer(self, size: int) -> moderngl.Buffer:
        """A storage buffer of `size` bytes. Like a new texture, it may hold anything."""
        buffer = self.gl.buffer(reserve=size, dynamic=True)
        try:
            self.check()
        except GLError:
            buffer.release()
            raise
        if self.strict:
            strict.poison(buffer)
        return buffer

    def read(self, texture: Texture) -> np.ndarray:
        """A copy [height, width, components]."""
        pixels = np.empty((texture.height, texture.width, texture.components), texture.dtype.replace("f1", "u1"))
        texture.read_into(pixels)
        self.check()
        return pixels

    def check(self) -> None:
        """moderngl never raises on a GL error."""
        error = self.gl.error
        if error == "GL_OUT_OF_MEMORY":
            raise OutOfMemory(f"{self.name} is out of memory; use a smaller image or scene, or close other programs")
        if error != "GL_NO_ERROR":
            raise GLError(f"{self.name} reported {error}; run `ropetrace doctor`, and update the driver")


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
