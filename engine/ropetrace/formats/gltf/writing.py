"""From a `Scene` to a GLB file.

Where one glTF node cannot say what one of ours does, further nodes say it for other programs, each with a `role` in its
extras by which our reader folds it away again. A "step" is a factor of a transform that has shear or a scale of zero.
A "holder" places a light, camera or mesh that has a position of its own inside its node.
"""

import dataclasses
import os
from pathlib import Path

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import write_bytes
from ropetrace.formats.gltf.cameras import CAMERA_FIELDS, camera_json, read_camera
from ropetrace.formats.gltf.hierarchy import NODE_EXTRAS
from ropetrace.formats.gltf.lights import LIGHT_FIELDS, light_json, read_light
from ropetrace.formats.gltf.output import Json, Output, as_read, differences, named, with_extras
from ropetrace.formats.gltf.writing_animations import PATHS, AnimationWriter, rig_of
from ropetrace.formats.gltf.writing_materials import MaterialWriter
from ropetrace.formats.gltf.writing_meshes import Geometry, write_geometry
from ropetrace.scene import Camera, Image, Light, Material, Mesh, Node, Scene, Settings
from ropetrace.scene.keys import tracks_of
from ropetrace.scene.posing import outer_transform
from ropetrace.scene.rigs import Rig
from ropetrace.scene.transform import IDENTITY, compose, decompose, euler_quaternion, look_at

_PLAIN_NODE = Node()
_PUNCTUAL = ("extensions", "KHR_lights_punctual")


def write(scene: Scene, path: str | os.PathLike[str]) -> None:
    """Write a GLB file, whole or not at all."""
    try:
        data = to_bytes(scene)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    write_bytes(Path(path), data)


def to_bytes(scene: Scene) -> bytes:
    """The content of a GLB file. Equal scenes give equal bytes."""
    writer = _Writer(scene)
    fields: Json = {}
    stack = [(root, fields, "nodes") for root in reversed(scene.roots)]
    while stack:
        node, parent, key = stack.pop()
        written = writer.add_node(node, parent.setdefault(key, []))
        stack += [(child, written, "children") for child in reversed(node.children)]
    writer.animations.finish()

    names = ["environment_intensity", "environment_rotation"]
    if not isinstance(scene.environment, Path):  # a model never names a file for its environment
        names.append("environment")
    if not isinstance(scene.background, Image):
        names.append("background")
    extras = differences(scene, Scene(), names)
    settings = scene.settings.without_files()
    extras |= differences(settings, Settings(), (field.name for field in dataclasses.fields(Settings)))
    writer.output.root["scene"] = writer.output.add("scenes", with_extras(fields, extras))
    return writer.output.glb()


class _Writer:
    def __init__(self, scene: Scene) -> None:
        self.output = Output()
        self.animations = AnimationWriter(self.output, scene)
        self._scene = scene
        self._materials = MaterialWriter(self.output)
        self._geometries: dict[tuple[Mesh, Rig | None], tuple[int, Geometry]] = {}
        self._meshes: dict[tuple[Mesh, Rig | None, tuple[Material, ...]], int] = {}
        self._bounds = scene.bounds() if any(node.camera for node in scene.nodes) else None
        self._uses: dict[Mesh | None, set[tuple[Material, ...]]] = {}
        for node in scene.nodes:
            self._uses.setdefault(node.mesh, set()).add(node.materials)

    def add_node(self, node: Node, siblings: list[int]) -> Json:
        keyed = [track for track in tracks_of(node.keys) if track.drives in PATHS]
        modelled = [track for track in node._animation.tracks if track.drives in PATHS] if node._animation else []
        *steps, last = [_parts(node.transform)] if keyed else _factors(node.transform)
        if modelled and node._animation and (rest := node._animation.rest):
            if keyed:  # they move the model's whole path, so they need a node of their own above it
                above: Json = last | {"children": []}
                siblings.append(self.output.add("nodes", above))
                self.animations.move(siblings[-1], keyed)
                siblings = above["children"]
            outer = outer_transform(IDENTITY if keyed else node.transform, rest)
            steps = [] if (outer == IDENTITY).all() else _factors(outer)
            last = _placed_by(rest.position, rest.quaternion, rest.scale)
        for step in steps:
            fields = with_extras(step | {"children": []}, {"role": "step"})
            siblings.append(self.output.add("nodes", fields))
            siblings = fields["children"]
        fields = with_extras(named(node.name) | last, differences(node, _PLAIN_NODE, NODE_EXTRAS))
        siblings.append(self.output.add("nodes", fields))
        self.animations.indices[node] = siblings[-1]
        self.animations.move(siblings[-1], modelled or keyed)
        if not node.visible:
            self.output.nested(fields, ("extensions", "KHR_node_visibility"))["visible"] = False

        if node.mesh is not None and node.mesh.element_count():
            index, origin = self._mesh(node.mesh, rig := rig_of(node), node.materials)
            if rig is not None:
                self.animations.deform(node, rig, fields)
            self._holder(fields, IDENTITY if origin is None else compose(origin))["mesh"] = index
        if (camera := node.camera) is not None:
            self._holder(fields, compose(camera.eye, camera.axes()))["camera"] = self._camera(camera, node)
        if (light := node.light) is not None:
            turn = None if light.kind == "point" else look_at((0, 0, 0), light.direction)[:3, :3]
            holder = self._holder(fields, compose(light.position, turn))
            self.output.nested(holder, _PUNCTUAL)["light"] = self._light(light)
        if any(held and held.name for held in (node.mesh, node.camera, node.light)):
            fields.setdefault("name", "")  # or the reader would name it after what it holds
        return fields

    def _holder(self, fields: Json, matrix: np.ndarray) -> Json:
        if (matrix == IDENTITY).all():
            return fields
        holder = with_extras(named(fields.get("name", "")) | _placement(matrix), {"role": "holder"})
        fields.setdefault("children", []).append(self.output.add("nodes", holder))
        return holder

    def _mesh(self, mesh: Mesh, rig: Rig | None, materials: tuple[Material, ...]) -> tuple[int, np.ndarray | None]:
        uses = self._uses[mesh]
        if (mesh, rig) not in self._geometries:
            sets = [texture.uv_set + 1 for use in uses for material in use for texture in material.textures().values()]
            geometry = write_geometry(self.output, mesh, max(sets, default=0), rig)
            self._geometries[mesh, rig] = len(self._geometries), geometry
        number, geometry = self._geometries[mesh, rig]
        if (mesh, rig, materials) not in self._meshes:
            primitives = [
                primitive | {"material": self._materials.index(materials[min(slot, len(materials) - 1)])}
                for primitive, slot in zip(geometry.primitives, geometry.slots, strict=True)
            ]
            extras = geometry.extras | ({"geometry": number} if len(uses) > 1 else {})
            fields = with_extras(named(mesh.name) | {"primitives": primitives}, extras)
            if rig and rig.targets and any(rig.weights):
                fields["weights"] = [*rig.weights, *[0] * rig.target_count][: rig.target_count]
            self._meshes[mesh, rig, materials] = self.output.add("meshes", fields)
        return self._meshes[mesh, rig, materials], geometry.origin

    def _camera(self, camera: Camera, node: Node) -> int:
        eye = camera.placed(node.world_transform).eye
        reach = 0.0 if self._bounds is None else 2 * float(np.linalg.norm(np.abs(self._bounds - eye).max(0)))
        width, height = self._scene.settings.size
        fields = named(camera.name) | camera_json(camera, width / height, reach or 100.0)
        extras = differences(camera, read_camera(as_read(fields)), CAMERA_FIELDS)
        return self.output.add_once("cameras", with_extras(fields, extras))

    def _light(self, light: Light) -> int:
        fields = named(light.name) | light_json(light)
        extras = differences(light, read_light(as_read(fields)), LIGHT_FIELDS)
        return self.output.add_once("lights", with_extras(fields, extras), _PUNCTUAL)


def _factors(matrix: np.ndarray) -> list[Json]:
    """Placements whose product is `matrix`. glTF only allows a translation, a rotation and a scale along the axes."""
    linear = matrix[:3, :3]
    lengths = np.linalg.norm(linear, axis=0)
    if lengths.all() and np.abs((linear / lengths).T @ (linear / lengths) - np.eye(3)).max() < 1e-6:
        return [_placement(matrix)]
    outer, scale, inner = np.linalg.svd(linear)
    return [_placement(compose(matrix[:3, 3], outer)), {"scale": scale.tolist()}, _placement(compose(rotation=inner))]


def _parts(matrix: np.ndarray) -> Json:
    """An animated node may have no matrix."""
    position, angles, scale = decompose(matrix)
    return _placed_by(position, euler_quaternion(angles), scale)


def _placed_by(position: np.ndarray, quaternion: np.ndarray, scale: np.ndarray) -> Json:
    return {"translation": position.tolist(), "rotation": quaternion.tolist(), "scale": scale.tolist()}


def _placement(matrix: np.ndarray) -> Json:
    if (matrix[:3, :3] != IDENTITY[:3, :3]).any():
        return {"matrix": matrix.T.ravel().tolist()}
    return {"translation": matrix[:3, 3].tolist()} if matrix[:3, 3].any() else {}
