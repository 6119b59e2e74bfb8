"""From a glTF file to a `Scene`."""

import dataclasses
import itertools
import numbers
import os
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.files import reading
from ropetrace.formats.gltf.animations import read_animations, rest_of
from ropetrace.formats.gltf.cameras import read_camera
from ropetrace.formats.gltf.capsules import capsule_primitives, read_capsules
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.hierarchy import NODE_EXTRAS, Hierarchy, instance_transforms
from ropetrace.formats.gltf.lights import read_light
from ropetrace.formats.gltf.materials import Materials
from ropetrace.formats.gltf.meshes import Meshes, Pose
from ropetrace.formats.gltf.objects import Object
from ropetrace.formats.gltf.skins import read_skin
from ropetrace.scene import Material, Node, Scene, Settings, Sky
from ropetrace.scene.background import NAMED as BACKGROUNDS
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.environment import NAMED
from ropetrace.scene.rigs import Animation, Skin
from ropetrace.scene.tracks import MATERIALS, Track
from ropetrace.scene.transform import IDENTITY

Choice = str | int | None


def read(path: str | os.PathLike[str], *, scene: Choice = None, variant: Choice = None) -> Scene:
    """Read a .gltf or .glb file. `scene` and `variant` choose among its scenes and material variants, by name or index.

    Nodes are numbered depth-first, in the file's order.
    """
    with reading(path):
        return _read(Document(Path(path)), scene, variant)


def _read(document: Document, scene_choice: Choice, variant_choice: Choice) -> Scene:
    root = document.root
    scenes = root.children("scenes")
    chosen = _choose("scene", scenes, scene_choice)
    if chosen is None and scenes:
        chosen = root.integer("scene", 0)
    source = None if chosen is None else root.item("scenes", chosen, root)
    variant = _choose(
        "variant", root.child("extensions", "KHR_materials_variants").children("variants"), variant_choice
    )

    scene, hierarchy = Scene(), Hierarchy(document)
    scene._clip_names, tracks, material_tracks = read_animations(document, hierarchy)
    materials = Materials(document, variant)
    builder = _Builder(document, hierarchy, Meshes(document, materials), scene, tracks)
    builder.add_trees(hierarchy.roots(source))
    builder.join_skins()
    builder.add_capsules(materials)
    builder.animate_materials({materials.made(index): own for index, own in material_tracks.items()})
    if source is not None:
        _read_scene_extras(source, scene)
    if not any(node.mesh for node in scene.nodes) and root.children("meshes"):
        root.warn("the file has meshes, but its scene shows none of them")
    scene.warnings += document.warnings
    return scene


def _choose(kind: str, options: list[Object], choice: Choice) -> int | None:
    if choice is None:
        return None
    names = [option.name for option in options]
    if isinstance(choice, str) and choice in names:
        return names.index(choice)
    if isinstance(choice, str | numbers.Integral) and str(choice) in map(str, range(len(names))):
        return int(choice)
    listing = ", ".join(f"{i} ({name!r})" if name else str(i) for i, name in enumerate(names))
    raise InputError(f"it has no {kind} {choice!r}; " + (f"choose from {listing}" if names else f"it has no {kind}s"))


@dataclasses.dataclass
class _Builder:
    document: Document
    hierarchy: Hierarchy
    meshes: Meshes
    scene: Scene
    tracks: dict[int, list[Track]]
    made: dict[int, Node] = dataclasses.field(default_factory=dict)  # for each of the file's nodes
    skinned: list[tuple[Node, Object, np.ndarray]] = dataclasses.field(default_factory=list)  # skins, and their rests
    has_capsules: dict[str, bool] = dataclasses.field(default_factory=dict)  # for each mesh
    holders: list[tuple[Node, Object]] = dataclasses.field(default_factory=list)  # of each use of points or lines

    def add_trees(self, roots: list[int]) -> None:
        hierarchy = self.hierarchy
        repeats = sum(hierarchy.sizes[index] for index in roots) - len(hierarchy.nodes)
        self.document.count_nodes(max(repeats, 0), self.document.root)
        # The node, its parent, the parent's world transform, and the transform of any steps between the two.
        stack: list[tuple[int, Node | None, np.ndarray, np.ndarray]]
        stack = [(index, None, IDENTITY, IDENTITY) for index in reversed(roots)]
        while stack:
            index, parent, above, steps = stack.pop()
            source = hierarchy.nodes[index]
            local = hierarchy.local[index] if steps is IDENTITY else steps @ hierarchy.local[index]
            world = above @ local
            if not max(np.abs(world).max(), np.abs(local).max()) <= LARGEST:
                source.fail(f"its transform goes beyond {LARGEST:g}")
            # Our writer adds nodes to say what one glTF node cannot: see `writing`.
            role = source.extras.text("role", "")
            if role == "step":
                stack += [(child, parent, above, local) for child in reversed(hierarchy.children[index])]
                continue
            if role == "holder" and parent is not None and not hierarchy.children[index]:
                self._fill(parent, source, above)
                continue
            visible = source.child("extensions", "KHR_node_visibility").flag("visible", True)
            node = self.scene.add(Node(name=source.name, transform=local, visible=visible), parent=parent)
            source.apply_extras(node, NODE_EXTRAS)
            self.made.setdefault(index, node)
            if tracks := self.tracks.get(index):
                if "skin" in source and not hierarchy.children[index]:  # the specification ignores its transform
                    tracks = [track for track in tracks if track.drives not in ("position", "quaternion", "scale")]
                node._animation = Animation(tuple(tracks), rest_of(source, node.transform, steps))
            self._fill(node, source, world)
            stack += [(child, node, world, IDENTITY) for child in reversed(hierarchy.children[index])]

    def join_skins(self) -> None:
        for node, source, at_rest in self.skinned:
            indices, inverse_binds = read_skin(self.document, source)
            if missing := [index for index in indices if index not in self.made and self.tracks]:
                source.warn(f"{source.place}: its joint nodes[{missing[0]}] is not in the scene, and stays at rest")
            skin = Skin(tuple(map(self.made.get, indices)), inverse_binds, at_rest)
            node._animation = dataclasses.replace(node._animation or Animation(), skin=skin)

    def add_capsules(self, materials: Materials) -> None:
        """Last, so that the ids of the file's own nodes do not depend on them."""
        shapes = {}
        for node, source in self.holders:
            mesh = self.document.follow(source, "mesh", "meshes")
            if mesh.place not in shapes:
                shapes[mesh.place] = read_capsules(self.document, materials, mesh)
            instances = instance_transforms(self.document, source)
            for matrix, (shape, material) in itertools.product(
                [IDENTITY] if instances is None else instances, shapes[mesh.place]
            ):
                holder = node
                if node.mesh is not None or instances is not None:
                    self.document.count_nodes(1, source)
                    name = f"{node.name} {type(shape).__name__.lower()}".strip()
                    holder = self.scene.add(name=name, transform=matrix, parent=node)
                    holder._is_extra = True
                holder.material, holder.mesh = material, shape

    def animate_materials(self, tracks: dict[Material | None, list[Track]]) -> None:
        """A material's tracks go to every node that holds it."""
        for node in self.scene.nodes if tracks else ():
            own = [
                dataclasses.replace(track, drives=f"{MATERIALS}{slot}/{track.drives}")
                for slot, material in enumerate(node.materials)
                for track in tracks.get(material, ())
            ]
            if own:
                self.document.spend(256 * len(own), self.document.root)
                old = node._animation or Animation()
                node._animation = dataclasses.replace(old, tracks=(*old.tracks, *own))

    def _fill(self, node: Node, source: Object, world: np.ndarray) -> None:
        if "camera" in source:
            node.camera = read_camera(self.document.follow(source, "camera", "cameras"))
        if (punctual := source.extension("KHR_lights_punctual")) is not None:
            lights = self.document.root.child("extensions", "KHR_lights_punctual")
            node.light = read_light(lights.item("lights", punctual.integer("light"), punctual))
        if "mesh" in source:
            self._add_mesh(node, source, world)
        if not node.name and "name" not in source and (held := node.mesh or node.camera or node.light):
            node.name = held.name

    def _add_mesh(self, node: Node, source: Object, world: np.ndarray) -> None:
        mesh_source = self.document.follow(source, "mesh", "meshes")
        if mesh_source.place not in self.has_capsules:
            self.has_capsules[mesh_source.place] = bool(capsule_primitives(mesh_source))
        self.holders += [(node, source)] * self.has_capsules[mesh_source.place]
        joints, animation = None, node._animation or Animation()
        if "skin" in source:
            # Joints alone place a skinned mesh, so its node's transform must cancel out.
            skin = self.document.follow(source, "skin", "skins")
            indices, inverse_binds = read_skin(self.document, skin)
            joints = np.array([self.hierarchy.world(index) for index in indices]) @ inverse_binds
            if np.linalg.cond(world[:3, :3]) < 1e6:
                joints = np.linalg.inv(world) @ joints
            else:
                node, animation = self.scene.add(name=node.name), Animation(animation.tracks)
        weights = (source if "weights" in source else mesh_source).numbers("weights")
        mesh, materials, rig = self.meshes.get(mesh_source, Pose(weights, joints))
        if mesh is None:
            return
        instances = instance_transforms(self.document, source)
        if instances is None:
            if rig is not None:
                node._animation = dataclasses.replace(animation, rig=rig, vertices=mesh.vertices)
                self.skinned += [] if joints is None else [(node, skin, joints)]
            node.materials = materials  # first, or the mesh would get a default material and use up an id
            node.mesh = mesh
            return
        morphs = tuple(track for track in animation.tracks if track.drives == "weights" and joints is None)
        for number, matrix in enumerate(instances):
            name = f"{node.name or mesh.name or 'instance'}.{number}"
            instance = self.scene.add(Node(name=name, transform=matrix, mesh=mesh, materials=materials), parent=node)
            if morphs:
                instance._animation = Animation(morphs, rig=rig, vertices=mesh.vertices)


def _read_scene_extras(source: Object, scene: Scene) -> None:
    source.apply_extras(scene, ("environment_intensity", "environment_rotation"))
    source.apply_extras(scene.settings, (field.name for field in dataclasses.fields(Settings)))
    scene.settings = scene.settings.without_files()  # a model never brings code with it
    if not isinstance(background := source.extras.fields.get("background"), str) or background in BACKGROUNDS:
        source.apply_extras(scene, ("background",))  # never a path
    environment = source.extras.fields.get("environment")
    if isinstance(environment, dict):
        sky = source.extras.child("environment")
        scene.environment = Sky(**{f.name: sky.fields[f.name] for f in dataclasses.fields(Sky) if f.name in sky})
    elif not isinstance(environment, str) or environment in NAMED:  # never a path
        source.apply_extras(scene, ("environment",))
