"""What every pass needs: the device, the scene's copy, and textures to work in."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import moderngl
import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu import source
from ropetrace.gpu.device import Device, Texture
from ropetrace.gpu.program import Program
from ropetrace.gpu_scene.scene_copy import SceneCopy


class Stage:
    def __init__(self, device: Device, copy: SceneCopy) -> None:
        self.device, self.copy = device, copy
        self._surface_shader: Path | None = None
        self._textures: dict[str, Texture] = {}
        self._status = device.gl.buffer(bytes(8), dynamic=True)

    def texture(self, name: str, size: tuple[int, ...], dtype: str = "f4", components: int = 4) -> Texture:
        """The texture of this name. It keeps its content until it is asked for at another size."""
        return self._kept(name, size, lambda: self.device.texture(size, dtype, components))

    def buffer(self, name: str, size: int) -> moderngl.Buffer:
        """A storage buffer of `size` bytes, which is kept and released as the textures are."""
        return self._kept(name, size, lambda: self.device.buffer(size))

    def _kept(self, name: str, size: int | tuple[int, ...], make: Callable[[], Any]) -> Any:
        if name in self._textures and self._textures[name].size != size:
            self._textures.pop(name).release()
        if name not in self._textures:
            self._textures[name] = make()
        return self._textures[name]

    def release_textures(self, prefix: str) -> None:
        for name in [name for name in self._textures if name.startswith(prefix)]:
            self._textures.pop(name).release()

    def use_surface_shader(self, file: Path | None) -> None:
        programs, old = self.device.programs, self._surface_shader
        if old not in (None, file):
            programs.errors = {key: error for key, error in programs.errors.items() if key[1] != old}
        if file and not programs.forgiving:
            source.forget_changed(ours=False)
        self._surface_shader = file

    def program(self, name: str, defines: Mapping[str, int]) -> Program:
        """A pass that is specialised to the scene."""
        every = {"SOFTWARE": self.device.software, **self.copy.defines, **defines}
        return self.device.programs.painted(name, every, self._surface_shader)

    def run(self, name: str, size: tuple[int, int], defines: Mapping[str, int], *bindings: Any, **more: Any) -> None:
        own = {"status": self._status, "three": 3, "anchor": self.copy.anchor}
        self.program(name, defines).run(size, self.copy.bindings, own, *bindings, **more)

    def reset_status(self) -> None:
        self._status.write(bytes(8))

    def take_status(self) -> int:
        """Raise if the passes so far went wrong, and return how many pixels they listed."""
        loops_were_cut, listed = np.frombuffer(self._status.read(), np.uint32)
        self.reset_status()
        self.device.check()
        if loops_were_cut:
            raise InputError(
                f"{self.device.name} gave up on a path that met tens of thousands of overlapping triangles; "
                "remove the duplicates, use fewer bounces, or update Mesa"
            )
        return int(listed)

    def release(self) -> None:
        for texture in self._textures.values():
            texture.release()
        self._status.release()
        self.copy.release()
        self._textures.clear()


def list_size(count: int) -> tuple[int, int]:
    """The extent of a pass over a list."""
    return (8, -(-count // 8))
