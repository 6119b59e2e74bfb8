"""The scene's copy on the GPU: the one place that sees what changed and uploads it."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ropetrace.gpu.device import Device
from ropetrace.gpu_scene import features
from ropetrace.gpu_scene.emitters import EmitterFinder, moved
from ropetrace.gpu_scene.environment import Surroundings
from ropetrace.gpu_scene.inputs import Lighting, SceneInputs
from ropetrace.gpu_scene.instances import Instances
from ropetrace.gpu_scene.layout import Layout
from ropetrace.gpu_scene.lights import Lights
from ropetrace.gpu_scene.materials import Materials, albedo_table
from ropetrace.gpu_scene.model_store import ModelStore
from ropetrace.gpu_scene.models import Arenas
from ropetrace.gpu_scene.objects import Objects
from ropetrace.gpu_scene.placements import Placements
from ropetrace.gpu_scene.scene_tree import SceneTree
from ropetrace.gpu_scene.textures import Textures
from ropetrace.scene import Scene
from ropetrace.scene.posing import AT_REST, Pose
from ropetrace.scene.tracked import clock
from ropetrace.scene.transform import compose
from ropetrace.trees.tree import Builder


class SceneCopy:
    """After `sync`, passes take `inputs` and `lighting`, and `defines` tell what the scene has."""

    inputs: SceneInputs

    def __init__(self, device: Device, scene: Scene, builder: Callable[[], Builder]) -> None:
        self.scene = scene
        self.version = 0  # rises whenever something was uploaded
        self.lighting_version = 0  # rises with changes other than moves
        self.defines: dict[str, int] = {}
        self.background = scene.background
        self._lighting: Lighting | None = None
        self._objects: Objects | None = None
        self._ready_for_edits, self._shader_features = False, frozenset[str]()
        self._device = device
        self._repeats_quads = not builder().refits  # a builder that clips quads puts their pieces in several leaves
        self._arenas = Arenas.make(device)
        self._models = ModelStore(self._arenas, builder)
        self._layout = Layout(scene, self._models)
        self._tree = SceneTree(self._arenas, device.software)
        self._textures = Textures(device, self._arenas.texels)
        self._materials = Materials(self._arenas.tables, self._textures)
        self._instances = Instances(self._arenas.tables)
        self._finder = EmitterFinder()
        self.lights = Lights(self._arenas.tables)
        self._surroundings = Surroundings(device)
        self._seen_edit = -1
        self._uploaded: dict[str, Any] = {}  # what each part was last made from
        self.placements: Placements = self._layout.placements

    @property
    def anchor(self) -> np.ndarray:
        """The origin of scene space, in the world."""
        return self.placements.anchor

    @property
    def lighting(self) -> Lighting:
        """Depth, ids and a user's rays never ask for it, and so never wait for the albedo table."""
        if self._lighting is None:
            table, (lights, environment) = albedo_table(self._device, bool(self.defines["ANISOTROPY"])), self._sources
            self._lighting = Lighting(local_lights=lights, environment=environment, albedo_table=table)
        return self._lighting

    @property
    def objects(self) -> Objects:
        """Only labels ask for them."""
        if self._objects is None:
            self._objects = self._layout.objects()
        return self._objects

    @property
    def ambient(self) -> float:
        """The typical radiance of the environment."""
        return self._surroundings.ambient

    @property
    def warnings(self) -> list[str]:
        return self._textures.warnings

    def counters(self) -> dict[str, int]:
        """Totals since the start."""
        return {
            "model_trees_built": self._models.built,
            "model_trees_refitted": self._models.refitted,
            "scene_trees_built": self._tree.built,
            "scene_trees_refitted": self._tree.refitted,
            "geometry_bytes_uploaded": self._models.uploaded,
            "bytes_uploaded": sum(arena.uploaded for arena in self._arenas),
        }

    def be_ready_for_edits(self, ready: bool) -> None:
        """Whether shaders hold all that ordinary edits can call for. They are then slower, and seldom compile."""
        if ready != self._ready_for_edits:
            self._ready_for_edits = ready
            self._forget_inputs()

    def make_room_for_shader(self, needs: frozenset[str]) -> None:
        """The features that a surface shader may call for, whatever the materials have."""
        needs |= {"REPEATED_QUADS"} if self._repeats_quads and "FILTERED_FACES" in needs else set()
        if needs != self._shader_features:
            self._shader_features = needs
            self._forget_inputs()

    def _forget_inputs(self) -> None:
        """The next `sync` collects them again."""
        self._seen_edit = -1
        self._uploaded.pop("lights", None)

    def is_stale(self, pose: Pose = AT_REST) -> bool:
        """Whether the scene or its pose may have changed since `sync`."""
        return clock.last_drawn_edit != self._seen_edit or self._layout.differs_from(pose)

    def sync(self, pose: Pose = AT_REST) -> None:
        with self._updating() as before:
            self._upload(self._layout.update(pose, anew=not before), before)

    def is_refitted(self) -> bool:
        return self._layout.has_drifted or self._tree.is_refitted or self._models.any_refitted()

    def settle(self, count_tests: bool) -> None:
        """After `sync`, rebuild whatever could make an image differ from a new renderer's, by as much as a bit.

        The shape of a tree shows in the count of its tests, and in the order in which filters dim a shadow.
        """
        shapes_show = count_tests or bool(self.defines["FILTERED_FACES"])
        with self._updating() as before:
            self._models.distrust_refits(shapes_show)
            rows = self._layout.update(self._layout.pose, anew=not self._layout.anchor_holds())
            if shapes_show and (self._tree.is_refitted or rows is None or len(rows)):
                before.pop("tree", None)
            self._upload(rows, before)

    @contextlib.contextmanager
    def _updating(self) -> Iterator[dict[str, Any]]:
        # If an upload fails, the next call must not trust any part.
        edit = clock.last_drawn_edit
        before, self._uploaded, self._seen_edit = self._uploaded, {}, -1
        yield before
        self._device.check()
        self._seen_edit = edit

    def _upload(self, rows: np.ndarray | None, before: dict[str, Any]) -> None:
        """`rows` are the instances that moved or deformed, or None if any may have come, gone or changed its look."""
        scene, old, placements = self.scene, self.placements, self._layout.placements
        self.placements, self._objects = placements, None
        now: dict[str, Any] = {}

        def changed(part: str, *sources: Any) -> bool:
            now[part] = sources
            return before.get(part) != sources

        materials = self._layout.materials
        glowing_capsules = any(any(material.emission) for material in self._layout.capsule_materials)
        if changed("materials", materials, [material.stamp for material in materials], glowing_capsules):
            originals = self._layout.pose.originals
            self._materials.update(
                {each: scene.material_id(originals.get(each, each)) for each in materials}, glowing_capsules
            )
        relooked = now["materials"] != before.get("materials") or (rows is None and placements is not old)
        if relooked:
            self._study_looks(placements)
        rebuilt = changed("tree", self._filtered_slots) or (rows is None and placements is not old)
        if rebuilt:
            self._tree.build(placements, self._filtered_slots)
        elif rows is not None and len(rows):
            self._tree.move(placements, rows)

        to_scene = compose(-placements.anchor)
        lights = [(light, to_scene @ matrix) for light, matrix in self._layout.lights()]
        environment = (scene.environment, scene.environment_intensity, scene.environment_rotation)
        if changed("environment", environment, bool(lights)):
            self._surroundings.update(*environment, has_lights=bool(lights))
        glowing = np.zeros(0, int) if rows is None else rows[self._glowing[placements.look_indices[rows]]]
        refound = relooked or any(placements.looks[i] is not old.looks[i] for i in placements.look_indices[glowing])
        if refound:
            self._emitters = self._finder.find(placements, self._materials.indices)
        elif len(glowing):
            self._emitters = moved(self._emitters, placements, glowing)
        if refound or placements.looks is not old.looks or not np.array_equal(placements.mirrored, old.mirrored):
            self._instances.update(placements, self._materials.indices, self._emitters)
        relit = changed("lights", now["environment"], [(light.stamp, matrix.tobytes()) for light, matrix in lights])
        if relit or refound or len(glowing):
            self.lights.update(lights + self._surroundings.suns, self._emitters)
        self.background = scene.background
        if changed("background", self.background) or relit or refound or rebuilt or placements is not old:
            self._collect()
        strengths = [light.stamp for light, _ in lights], len(self._emitters.faces)
        self.lighting_version += changed("lighting", now["materials"], now["environment"], strengths)
        self._uploaded = now

    def _study_looks(self, placements: Placements) -> None:
        passing = set(filter(self._materials.passes_shadow_rays, self._layout.materials))
        self._filtered_slots = [
            sum({1 << slot % 32 for slot, material in enumerate(look.materials) if material in passing})
            for look in placements.looks
        ]
        self._glowing = np.array([any(any(m.emission) for m in look.materials) for look in placements.looks], bool)

    def _collect(self) -> None:
        self.inputs = SceneInputs(
            **{name: arena.texture for name, arena in self._arenas._asdict().items()},
            anchor=self.anchor,
            tree=self._tree.inputs,
            instances=self._instances.inputs,
            materials=self._materials.inputs,
            loop_check=self._device.loop_check,
            REPEATED_QUADS=self._repeats_quads and self._tree.inputs.FILTERED_FACES,
        )
        self._sources = self.lights.inputs, self._surroundings.inputs
        if self._shader_features:
            self.inputs = features.widened(self.inputs, self._shader_features)
        if self._ready_for_edits:
            more = features.for_editing(self.inputs.materials.features)
            self.inputs = features.widened(self.inputs, more)
            surroundings = self._surroundings.in_any_form()
            self._sources = features.widened(self.lights.inputs, more), features.widened(surroundings, more)
        parts = (self.inputs, *self._sources)
        self.defines = {name: value for part in parts for name, value in part.all_defines().items()}
        self.defines["CATCHERS"] = self._instances.inputs.CATCHERS  # their passes run only if there are some
        self._lighting, self.version = None, self.version + 1

    def release(self) -> None:
        for part in (*self._arenas, self._surroundings):
            part.release()
