"""Unity's scenes and prefabs. Its left-handed world is mirrored in z to become ours."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats.companions import Companions
from ropetrace.formats.limits import MOST_UNFOLDED_NODES
from ropetrace.formats.unity import lighting, meshes
from ropetrace.formats.unity.fields import BUILT_IN, Fields, Reference, items, number, reference, string, vector
from ropetrace.formats.unity.materials import Materials
from ropetrace.formats.unity.models import Models, Part
from ropetrace.formats.unity.prefabs import Prefabs
from ropetrace.formats.unity.project import RENDERERS, TRANSFORMS, UNDRAWN, Object, Project
from ropetrace.scene import Node, Scene
from ropetrace.scene.transform import IDENTITY, compose, quaternion_rotation

_SHADOWS_ONLY = 3
_MOST_NAMES = 20
_MOST_SLOTS = 10 * MOST_UNFOLDED_NODES  # each instance of a prefab repeats its lists of materials


def read(path: Path, models: Path | None = None) -> Scene:
    """`models` is a folder in which a mesh that the project lacks is looked for by its object's name."""
    if models is not None and not os.path.isdir(models):  # noqa: PTH112
        raise FileError(f"{models}: no such folder of models; check the path")
    scene = Scene()
    project = Project(path, Companions(scene.warnings))
    library = Models(project, models)
    contents = Prefabs(project, library).contents(project.scene_guid)
    objects = contents.objects if contents else []
    _Builder(scene, project, library, Materials(project, library)).build(objects)
    for item in objects:
        if item.kind == "RenderSettings":
            lighting.set_environment(scene, item.fields)
    return scene


@dataclass
class _Builder:
    scene: Scene
    project: Project
    models: Models
    materials: Materials
    _meshes: dict[Reference, list[Part] | None] = field(default_factory=dict)
    _lights: list[tuple[Node, Fields]] = field(default_factory=list)
    _cameras: list[tuple[tuple[bool, bool, float], Node]] = field(default_factory=list)  # the greatest is the main one
    _lacking: dict[str, dict[str, None]] = field(default_factory=dict)  # the names of the objects with each problem
    _nodes: int = 0
    _slots: int = 0

    def build(self, objects: list[Object]) -> None:
        components: dict[Object | None, dict[str, Fields]] = {}
        children: dict[Object | None, list[Object]] = {}
        for item in objects:
            if item.owner is not None and number(item.fields, "m_Enabled", 1):
                components.setdefault(item.owner, {})[item.kind] = item.fields
        transforms = [item for item in objects if item.kind in TRANSFORMS]
        self._count(len(transforms))
        for item in sorted(transforms, key=lambda item: number(item.fields, "m_RootOrder", np.inf)):
            children.setdefault(item.parent, []).append(item)
        reached = 0
        stack: list[tuple[Object, Node | None, bool]] = [(item, None, True) for item in children.get(None, [])[::-1]]
        while stack:
            transform, parent, active = stack.pop()
            body, node, reached = transform.owner, None, reached + 1
            if body and body.kind == "GameObject" and (parent or transform.parent is None):
                node = self._add(body.fields, transform.fields, components.get(body, {}), parent, active)
            stack += [
                (item, node, bool(node and node.visible and active)) for item in children.get(transform, [])[::-1]
            ]
        if reached < len(transforms):
            raise InputError("an object is its own ancestor, or hangs from no transform; repair the hierarchy in Unity")
        self._finish()

    def _add(self, body: Fields, place: Fields, parts: dict[str, Fields], parent: Node | None, active: bool) -> Node:
        name = string(body, "m_Name")
        try:
            node = Node(name=name, transform=_matrix(place), visible=bool(number(body, "m_IsActive", 1)))
            self.scene.add(node, parent=parent)
            if "Light" in parts:
                self._lights.append((node, parts["Light"]))
            if "Camera" in parts and active and node.visible:
                node.camera = lighting.camera(parts["Camera"])
                on_screen = reference(parts["Camera"].get("m_TargetTexture")) is None
                rank = (on_screen, string(body, "m_TagString") == "MainCamera", number(parts["Camera"], "m_Depth"))
                self._cameras.append((rank, node))
            for kind in UNDRAWN.keys() & parts.keys():
                self._lack(f"{UNDRAWN[kind]} cannot be drawn", node)
            for kind in RENDERERS:
                holder = parts.get("MeshFilter" if kind == "MeshRenderer" else kind)
                if holder and kind in parts and number(parts[kind], "m_CastShadows") != _SHADOWS_ONLY:
                    self._add_mesh(node, holder.get("m_Mesh"), items(parts[kind], "m_Materials"))
            if "SkinnedMeshRenderer" in parts:
                self._lack("a skinned mesh is drawn in its rest pose", node)
        except InputError as error:
            raise InputError(f"the object {name!r}: {error}") from None
        return node

    def _add_mesh(self, node: Node, value: Any, materials: list[Any]) -> None:
        source = reference(value)
        parts = value if isinstance(value, list) and value and isinstance(value[0], Part) else None
        if source and source not in self._meshes:
            self._meshes[source] = self._find_mesh(source)
        parts = parts or (self._meshes[source] if source else None)
        # An OBJ file's one group is called "default", and hangs from an object with the file's name.
        name = node.parent.name if node.parent and node.name == "default" else node.name
        if not parts and (named := self.models.named(name)):
            parts = named.whole
        if not parts and source:
            cure = "keep the project's .meta files, or put NAME.obj in a folder and give it as --models"
            self._lack(f"a mesh or prefab is missing ({cure})", node)
        self._count(len(parts or [node]) - 1)
        for part in parts or []:
            holder = node
            if node.mesh or not np.allclose(part.transform, IDENTITY, rtol=0, atol=1e-12):
                holder = self.scene.add(name=part.mesh.name, transform=part.transform, parent=node)
            listed = materials or part.materials or [None]
            self._slots += len(listed)
            if self._slots > _MOST_SLOTS:
                raise InputError(f"the scene's renderers list more than {_MOST_SLOTS:,} materials; split it")
            found = [self.materials.get(material) for material in listed]
            if None in found:
                self._lack("a material is missing, and grey stands in", node)
            holder.materials = tuple(material or self.materials.default for material in found)
            holder.mesh = part.mesh

    def _find_mesh(self, source: Reference) -> list[Part] | None:
        if source.guid in BUILT_IN:
            name = meshes.BUILT_IN_MESHES.get(source.file_id)
            return [Part(meshes.built_in_mesh(name))] if name else None
        if self.models.is_model(source.guid):
            model = self.models.get(source.guid)
            if model and source.file_id not in model.meshes and len(model.whole) == 1:
                return [model.whole[0]._replace(transform=IDENTITY)]
            return model.meshes.get(source.file_id) if model else None
        stored = self.project.objects(source.guid).get(source.file_id)
        try:
            return [Part(meshes.stored_mesh(stored.fields))] if stored and stored.kind == "Mesh" else None
        except InputError as error:
            self.project.companions.warn(f"the mesh {string(stored and stored.fields, 'm_Name')!r}: {error}")
            return None

    def _count(self, nodes: int) -> None:
        self._nodes += nodes
        if self._nodes > MOST_UNFOLDED_NODES:
            raise InputError(f"the scene has more than {MOST_UNFOLDED_NODES:,} objects; split it")

    def _lack(self, problem: str, node: Node) -> None:
        self._lacking.setdefault(problem, {})[node.name] = None

    def _finish(self) -> None:
        inverse_square = self.materials.uses_urp or self.project.has_scriptable_pipeline()
        for node, fields in self._lights:
            try:
                node.light = lighting.light(fields, inverse_square)
            except InputError as error:
                raise InputError(f"the light {node.name!r}: {error}") from None
        if len(self._cameras) > 1:
            main = max(self._cameras, key=lambda entry: entry[0])[1]
            assert main.camera is not None
            is_shared = any(node.name == main.name for _, node in self._cameras if node is not main)
            self.scene.settings.camera = main.camera.name = f"{main.name} (main)" if is_shared else main.name
        for problem, names in self._lacking.items():
            more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
            self.scene.warnings.append(f"{problem}: {', '.join(map(repr, list(names)[:_MOST_NAMES]))}{more}")


def _matrix(fields: Fields) -> np.ndarray:
    position = vector(fields, "m_LocalPosition", "xyz", (0, 0, 0)) * (1, 1, -1)
    rotation = vector(fields, "m_LocalRotation", "xyzw", (0, 0, 0, 1)) * (-1, -1, 1, 1)
    return compose(position, quaternion_rotation(rotation), vector(fields, "m_LocalScale", "xyz", (1, 1, 1)))
