"""The scene's textures, kept on the host for effects that trace rays: a frame outlives its renderer and its edits."""

import dataclasses
import weakref
from typing import Any, NamedTuple

import numpy as np

from ropetrace.gpu.device import Device
from ropetrace.gpu.resources import Format, Texture, format_of
from ropetrace.gpu.store import Store
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.gpu_scene.scene_copy import SceneCopy


class KeptScene(NamedTuple):
    textures: dict[str, tuple[np.ndarray, Format]]
    rest: dict[str, Any]

    @classmethod
    def of(cls, device: Device, copy: SceneCopy) -> "KeptScene":
        """All the frames of one state of a scene share it."""
        if copy not in _latest or _latest[copy][0] != copy.version:
            fields = {field.name: getattr(copy.inputs, field.name) for field in dataclasses.fields(copy.inputs)}
            textures = {name: value for name, value in fields.items() if isinstance(value, Texture)}
            read = {name: (device.read(texture), format_of(texture)) for name, texture in textures.items()}
            rest = {name: value for name, value in fields.items() if name not in (*textures, "loop_check")}
            _latest[copy] = copy.version, cls(read, rest)
        return _latest[copy][1]

    def uploaded(self, store: Store) -> SceneInputs:
        textures: dict[str, Any] = {name: store.upload(f"scene_{name}", *kept) for name, kept in self.textures.items()}
        return SceneInputs(**textures | self.rest, loop_check=store.device.loop_check)


_latest: weakref.WeakKeyDictionary[SceneCopy, tuple[int, KeptScene]] = weakref.WeakKeyDictionary()
