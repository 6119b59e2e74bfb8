"""What every pass of one renderer needs: the device, the scene's copy, and memory to work in."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ropetrace.errors import InputError, ShaderError
from ropetrace.gpu import source
from ropetrace.gpu.commands import Domain
from ropetrace.gpu.device import Device
from ropetrace.gpu.passes import Pass
from ropetrace.gpu.source import Source
from ropetrace.gpu.store import Store
from ropetrace.gpu_scene import features
from ropetrace.gpu_scene.scene_copy import SceneCopy
from ropetrace.scene.user_shaders import Shader

SURFACE_SHADER = "scene/surface_shader.glsl"


class Stage:
    def __init__(self, device: Device, copy: SceneCopy) -> None:
        self.device, self.copy, self.store = device, copy, Store(device)
        self.surface_uniforms: dict[str, Any] = {}  # those of the settings that the surface shader declares
        self._surface_shader: Path | None = None
        self._surface_text: Source | None = None  # the last that could be read

    def use_surface_shader(self, shader: Shader | None, uniforms: Mapping[str, Any]) -> None:
        """Call it before the scene's copy is synced, since the shader may need lobes that no material has."""
        programs, old, file = self.device.programs, self._surface_shader, source.file_of(shader) if shader else None
        if old not in (None, file):
            programs.errors = {key: error for key, error in programs.errors.items() if key[1] != old}
        if file and not programs.forgiving:
            source.forget_changed(ours=False)
        self._surface_shader, text = file, self._surface_text if file == old else None
        with contextlib.suppress(ShaderError):  # which the first pass reports
            text = source.expand(SURFACE_SHADER, file) if file else None
        self._surface_text = text
        self.surface_uniforms = {name: uniforms[name] for name in self.declared_uniforms() if name in uniforms}
        whole = text and "shade" in text.user_names and "paint" not in text.user_names
        self.copy.make_room_for_shader(features.for_shader(text.user_fields) if text and whole else frozenset())

    def declared_uniforms(self) -> list[str]:
        """Of the surface shader."""
        return [uniform.name for uniform in self._surface_text.uniforms.values()] if self._surface_text else []

    def run(self, inputs: Pass, over: Domain) -> None:
        """Record a pass, with the user's surface shader if the pass has materials."""
        self.device.run(inputs, over, self._surface_shader, self.surface_uniforms)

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
