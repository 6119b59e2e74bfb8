"""The scene's copy on the GPU: the one place that sees what changed and uploads it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ropetrace.gpu.device import Device
from ropetrace.gpu.emitters import EmitterFinder
from ropetrace.gpu.environment import Surroundings
from ropetrace.gpu.instances import Instances
from ropetrace.gpu.lights import Lights
from ropetrace.gpu.materials import Materials, passes_shadow_rays
from ropetrace.gpu.models import Arenas
from ropetrace.gpu.placements import Models, Placements
from ropetrace.gpu.scene_tree import SceneTree
from ropetrace.gpu.textures import Textures
from ropetrace.scene import Scene
from ropetrace.scene.tracked import clock
from ropetrace.scene.transform import compose
from ropetrace.trees.tree import Builder


class SceneCopy:
    """After `sync`, `defines` specialise a pass to the scene, and `bindings` feed it."""

    def __init__(self, device: Device, scene: Scene, builder: Callable[[], Builder]) -> None:
        self.scene = scene
        self.version = 0  # rises whenever something was uploaded
        self.lighting_version = 0  # rises with changes other than moves
        self.defines: dict[str, int] = {}
        self.bindings: dict[str, Any] = {}
        self._device = device
        self._arenas = Arenas.make(device)
        self._models = Models(self._arenas, builder)
        self._tree = SceneTree(self._arenas, device.software)
        self._textures = Textures(device, self._arenas.texels)
        self._materials = Materials(device, self._arenas.tables, self._textures)
        self._instances = Instances(self._arenas.tables)
        self._finder = EmitterFinder()
        self._lights = Lights(self._arenas.tables)
        self._surroundings = Surroundings(device)
        self._seen_edit, self._emitter_count = -1, 0
        self._uploaded: dict[str, Any] = {}  # what each part was last made from
        self.placements: Placements = self._models.place([], set())

    @property
    def anchor(self) -> np.ndarray:
        """The origin of scene space, in the world."""
        return self.placements.anchor

    @property
    def warnings(self) -> list[str]:
        return self._textures.warnings

    def counters(self) -> dict[str, int]:
        """Totals since the start."""
        return {
            "model_trees_built": self._models.built,
            "scene_trees_built": self._tree.built,
            "geometry_bytes_uploaded": self._models.uploaded,
            "bytes_uploaded": sum(arena.uploaded for arena in self._arenas),
        }

    def is_stale(self) -> bool:
        """Whether the scene may have changed since `sync`."""
        return clock.last_drawn_edit != self._seen_edit

    def sync(self) -> None:
        edit = clock.last_drawn_edit
        # If an upload fails, the next call must not trust any part.
        before, self._uploaded, self._seen_edit = self._uploaded, {}, -1
        now: dict[str, Any] = {}

        def changed(part: str, *sources: Any) -> bool:
            now[part] = sources
            return before.get(part) != sources

        scene = self.scene
        placed = list(scene.placed())
        placements = self._models.place(placed, {node.mesh for node in scene.nodes if node.mesh is not None})
        if not placements.same_as(self.placements):
            self.placements = placements
        placements = self.placements

        stamps = {material: material.stamp for look in placements.looks for material in look.materials}
        if changed("materials", list(stamps.items())):
            self._materials.update({material: scene.material_id(material) for material in stamps})
        passing = set(filter(passes_shadow_rays, stamps))
        filtered_slots = [
            sum({1 << slot % 32 for slot, material in enumerate(look.materials) if material in passing})
            for look in placements.looks
        ]
        if changed("tree", placements, filtered_slots):
            self._tree.update(placements, filtered_slots)

        to_scene = compose(-placements.anchor)
        lights = [(node.light, to_scene @ matrix) for node, matrix in placed if node.light is not None]
        environment = (scene.environment, scene.environment_intensity, scene.environment_rotation)
        if changed("environment", environment, bool(lights)):
            self._surroundings.update(*environment, has_lights=bool(lights))
        light_states = [(light.stamp, matrix.tobytes()) for light, matrix in lights]
        if changed("lights", placements, now["materials"], now["environment"], light_states):
            emitters = self._finder.find(placements, self._materials.indices)
            self._instances.update(placements, self._materials.indices, emitters)
            self._lights.update(lights + self._surroundings.suns, emitters)
            self._collect()
            self._emitter_count = len(emitters.faces)
        strengths = [light.stamp for light, _ in lights], self._emitter_count
        self.lighting_version += changed("lighting", now["materials"], now["environment"], strengths)
        self._device.check()
        self._uploaded, self._seen_edit = now, edit

    def _collect(self) -> None:
        self.defines, self.bindings = {}, {name: arena.texture for name, arena in self._arenas._asdict().items()}
        for part in (self._tree, self._materials, self._instances, self._lights, self._surroundings):
            self.defines |= part.defines
            self.bindings |= part.uniforms
        self.version += 1

    def release(self) -> None:
        for part in (*self._arenas, self._surroundings):
            part.release()
