"""What every pass of one renderer needs: the device, the scene's copy, and memory to work in."""

from pathlib import Path

from ropetrace.errors import InputError
from ropetrace.gpu import source
from ropetrace.gpu.commands import Domain
from ropetrace.gpu.device import Device
from ropetrace.gpu.passes import Pass
from ropetrace.gpu.store import Store
from ropetrace.gpu_scene.scene_copy import SceneCopy


class Stage:
    def __init__(self, device: Device, copy: SceneCopy) -> None:
        self.device, self.copy, self.store = device, copy, Store(device)
        self._surface_shader: Path | None = None

    def use_surface_shader(self, file: Path | None) -> None:
        programs, old = self.device.programs, self._surface_shader
        if old not in (None, file):
            programs.errors = {key: error for key, error in programs.errors.items() if key[1] != old}
        if file and not programs.forgiving:
            source.forget_changed(ours=False)
        self._surface_shader = file

    def run(self, inputs: Pass, over: Domain) -> None:
        """Record a pass, with the user's surface shader if the pass has materials."""
        self.device.run(inputs, over, self._surface_shader)

    def check_loops(self) -> None:
        """Raise if the passes so far went wrong without a word. On a GPU this does nothing."""
        if self.device.loops_were_cut():
            raise InputError(
                f"{self.device.name} gave up on a path that met tens of thousands of overlapping triangles; "
                "remove the duplicates, use fewer bounces, or update Mesa"
            )

    def release(self) -> None:
        self.store.release()
        self.copy.release()
