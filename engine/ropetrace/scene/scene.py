"""A scene: a tree of nodes, an environment and render settings."""

import copy
import itertools
import os
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import checks, clips, primitives
from ropetrace.scene.background import Background, check_background
from ropetrace.scene.bounds import bounds_of
from ropetrace.scene.camera import Camera
from ropetrace.scene.environment import Environment, check_environment
from ropetrace.scene.keywords import hinted
from ropetrace.scene.light import Light
from ropetrace.scene.material import Material, default_material
from ropetrace.scene.mesh import Mesh
from ropetrace.scene.names import Names
from ropetrace.scene.node import Node, Origin
from ropetrace.scene.posing import AT_REST, Pose, Poser
from ropetrace.scene.rigs import follow_twins
from ropetrace.scene.settings import Settings
from ropetrace.scene.tracked import Tracked, checked
from ropetrace.scene.transform import IDENTITY, compose


@hinted
@dataclass(eq=False, repr=False, kw_only=True)
class Scene(Tracked):
    environment: Environment = checked(check_environment, "auto")
    environment_intensity: float = checked(checks.number(0), 1.0)
    environment_rotation: float = checked(checks.number(), 0.0)  # about y, in degrees
    background: Background = checked(check_background, "environment")
    settings: Settings = checked(checks.instance(Settings), default_factory=Settings)
    warnings: list[str] = field(default_factory=list)  # what the files held that could not be used

    def __post_init__(self) -> None:
        self._roots: dict[Node, None] = {}  # an ordered set
        self._nodes: dict[int, Node] = {}
        self._next_id = 0
        self._names: Names | None = None  # made by the first search
        # A material keeps its id for as long as anything holds it, such as an edit that may be undone.
        self._material_ids = weakref.WeakKeyDictionary[Material, int]()
        self._next_material_id = 0
        self._path: Path | None = None
        self._source: Any = None  # what `formats` remembers of the files that the scene came from
        self._clip_names: list[str] = []  # those of the models, in their order
        self._layout = self.stamp  # of the last edit to a node, other than a move
        self._moves: dict[Node, int] = {}  # the stamp of each move since, oldest first

    def __getstate__(self) -> dict[str, Any]:
        links = [(node, node._parent, node._children) for node in self._nodes.values()]
        return self.__dict__ | {"_links": links, "_material_ids": dict(self._material_ids), "_names": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for node, parent, children in state.pop("_links"):
            node.__dict__.update(_parent=parent, _children=children)
        super().__setstate__(state)
        ids = weakref.WeakKeyDictionary(state["_material_ids"])
        self.__dict__.update(_layout=self.stamp, _moves={}, _material_ids=ids, _names=None)

    def __repr__(self) -> str:
        return f"Scene({len(self._nodes)} nodes)"

    # Editing

    @hinted
    def add(
        self,
        item: Any = None,
        material: Material | list[Material] | tuple[Material, ...] | None = None,
        transform: ArrayLike | None = None,
        name: str | None = None,
        parent: Node | None = None,
    ) -> Node:
        """Add a mesh, points, lines, a light, a camera, a trimesh object, a removed node, or else an empty group.

        A file's path, or another scene, gives one node with the whole model under it. `material` replaces all of its.
        """
        if parent is not None:
            checks.instance(Node)("parent", parent).check_is_in(self)
        if isinstance(item, str | os.PathLike | Scene):
            return self._add_model(item, {"materials": material, "transform": transform, "name": name}, parent)
        node = _node_for(item)
        if material is not None:
            node.materials = material  # type: ignore[assignment]
        if transform is not None:
            node.transform = transform  # type: ignore[assignment]
        if name is not None:
            node.name = name
        self._link(node, parent)
        for member in node.walk():
            self._enrol(member)
        return node

    def _add_model(self, model: "str | os.PathLike[str] | Scene", fields: dict[str, Any], parent: Node | None) -> Node:
        from ropetrace.formats import add_file

        fields = {name: value for name, value in fields.items() if value is not None}
        Node(**fields)  # a bad value must change nothing
        holder = self._add_scene(model, parent) if isinstance(model, Scene) else add_file(self, model, parent)
        for name, value in fields.items():
            setattr(holder, name, value)
        for part in holder.walk() if holder.materials else ():
            if part.mesh is not None:
                part.materials = holder.materials
        return holder

    def _add_scene(self, other: "Scene", parent: Node | None) -> Node:
        """Copies of its nodes, which share its meshes and materials and still stand for the parts of its files."""
        twins = {node: node.lone_copy() for node in other.nodes}
        follow_twins(twins)
        holder = Node(name=other._path.stem if other._path else "")
        # A model that was opened directly has a holder that is in no scene. The new node can take its place.
        loose = {
            origin.holder: origin.model for node in twins if (origin := node._origin) and not origin.holder._origin
        }
        holders = twins | {old: holder if len(loose) == 1 else Node() for old in loose}
        if len(loose) == 1:
            [model] = loose.values()
            holder.name, holder._origin = holder.name or model.choice.name, Origin(holder, model, None)
        self.add(holder, parent=parent)
        for node, twin in twins.items():
            self._link(twin, holder if node._parent is None else twins[node._parent])
            if node._origin is not None and node._origin.holder in holders:
                twin._origin = node._origin._replace(holder=holders[node._origin.holder])
        for node in sorted(twins, key=lambda node: node._id):
            self._enrol(twins[node])
        self.warnings[:] = dict.fromkeys(self.warnings + other.warnings)
        self._clip_names[:] = dict.fromkeys(self._clip_names + other._clip_names)
        return holder

    def duplicate(self, node: Node) -> Node:
        """Copy a node and all under it, beside the original. The copies share their meshes and materials."""
        checks.instance(Node)("node", node).check_is_in(self)
        twins = {member: member.lone_copy() for member in node.walk()}
        for member, twin in twins.items():
            self._link(twin, node._parent if member is node or member._parent is None else twins[member._parent])
            if member._origin is not None and member._origin.holder in twins:
                twin._origin = member._origin._replace(holder=twins[member._origin.holder])
        follow_twins(twins)
        for member in sorted(twins, key=lambda member: member._id):
            self._enrol(twins[member])
        return twins[node]

    def add_ground(self, shadow_catcher: bool = False) -> Node:
        """Add a wide matte floor just under what is drawn. Cameras that frame the scene ignore it."""
        bounds = self.bounds(backdrops=False)
        low, high = (np.array([-1.0, 0.0, -1.0]), np.ones(3)) if bounds is None else bounds
        size = float((high - low).max()) or 1.0
        x, _, z = (low + high) / 2
        # Too small a gap to see, but many float32 steps wide at the floor's size and height.
        gap = max(2e-4 * size, 1e-6 * abs(low[1]))
        lowest = bounds_of((node.mesh, matrix) for node, matrix in self.placed() if node.camera_visible)
        y = (low if lowest is None else lowest[0])[1] - gap
        matte = Material(color=(0.5, 0.5, 0.5), roughness=1, specular=0, name="ground")
        node = self.add(primitives.plane(100 * size), matte, compose((x, y, z)), "ground")
        node.backdrop, node.shadow_catcher = True, shadow_catcher
        return node

    def remove(self, node: Node) -> None:
        """Take out a node and all under it. No new node gets their ids; adding the node again restores them."""
        checks.instance(Node)("node", node).check_is_in(self)
        self._unlink(node)
        for member in node.walk():
            del self._nodes[member._id]
            member._scene = None
            if self._names:
                self._names.remove(member, member.name)

    def reparent(self, node: Node, parent: Node | None) -> None:
        """Move a node under another, or to the top. Its `transform` stays, so it follows its new parent."""
        checks.instance(Node)("node", node).check_is_in(self)
        if parent is not None:
            checks.instance(Node)("parent", parent).check_is_in(self)
            if parent in node.walk():
                raise InputError(f"{node!r} cannot go under itself; choose a parent outside it")
        self._unlink(node)
        self._link(node, parent)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a scene file (.toml), which becomes the scene's `path`, or export a .glb."""
        from ropetrace.formats import save_scene

        save_scene(self, path)

    def save_copy(self, path: str | os.PathLike[str]) -> None:
        """Like `save`, but `path` stays as it is."""
        own = self._path
        self.save(path)
        self._set_path(own)

    def _set_path(self, path: Path | None) -> None:
        self.__dict__["_path"] = path  # not an edit, so the stamp stays

    def number_materials(self, node: Node) -> None:
        """Give ids to the materials of a node in this scene, and a material to a mesh that has none."""
        if node.mesh is not None and not node.materials:
            node.material = default_material(node.mesh.colors is not None)
        for material in node.materials:
            if material not in self._material_ids:
                self._material_ids[material] = self._next_material_id
                self._next_material_id += 1

    def _note_edit(self, node: Node, name: str, old: Any) -> None:
        if name == "transform":
            self._moves.pop(node, None)
            self._moves[node] = node.stamp
            return
        self.__dict__.update(_layout=node.stamp, _moves={})
        if name in ("mesh", "materials"):
            self.number_materials(node)
        elif name == "name" and self._names:
            self._names.remove(node, old)
            self._names.add(node)
        elif name == "_parent" and self._names:
            self._names.reorder()

    def _moved_since(self, stamp: int) -> list[Node]:
        return list(itertools.takewhile(lambda node: self._moves[node] > stamp, reversed(self._moves)))

    def _enrol(self, node: Node) -> None:
        if node._id < 0 or node._id in self._nodes:
            node._id = self._next_id
        self._next_id = max(self._next_id, node._id + 1)
        self._nodes[node._id] = node
        node._scene = self
        if self._names:
            self._names.add(node)
        self.number_materials(node)

    def _link(self, node: Node, parent: Node | None) -> None:
        (self._roots if parent is None else parent._children)[node] = None
        node._parent = parent

    def _unlink(self, node: Node) -> None:
        del (self._roots if node._parent is None else node._parent._children)[node]
        node._parent = None

    # Looking things up

    @property
    def path(self) -> Path | None:
        """The scene file that this was last loaded from or saved to. A model or a built-in scene has none."""
        return self._path

    @property
    def roots(self) -> tuple[Node, ...]:
        return tuple(self._roots)

    @property
    def nodes(self) -> tuple[Node, ...]:
        """Every node, parents first."""
        return tuple(node for root in self._roots for node in root.walk())

    @property
    def materials(self) -> tuple[Material, ...]:
        """The materials that some node holds, in the order of their ids."""
        held = {material for node in self._nodes.values() for material in node.materials}
        return tuple(sorted(held, key=self._material_ids.__getitem__))

    @property
    def animations(self) -> dict[str, float]:
        """The length of each clip in seconds, by its name."""
        return clips.lengths(self, self.settings.fps)

    @property
    def duration(self) -> float:
        """The length in seconds of what plays: the clips that `settings.clip` chooses."""
        return clips.duration(self, self.settings.clip, self.settings.fps)

    def animated_nodes(self) -> list[Node]:
        """Those with keys, or a model's tracks, skin, morph targets or mesh sequence, in the order of their ids."""
        moving = (node for node in self._nodes.values() if node.keys or node._animation is not None)
        return sorted(moving, key=lambda node: node._id)

    def posed(self, at: float, clip: str | int | list[str | int] | None = None) -> "Scene":
        """A still copy of the scene as it is at a time. Ids stay, and what does not move is shared."""
        settings = self.settings.override(at=at, clip=clip)
        pose = Poser(self).pose(settings.at, settings.clip, settings.fps)
        settings.at, settings.clip = None, ()
        still = Scene(settings=settings, warnings=list(self.warnings))
        for name in ("environment", "environment_intensity", "environment_rotation", "background"):
            setattr(still, name, copy.copy(getattr(self, name)))
        still._material_ids |= self._material_ids
        still._material_ids |= {twin: self._material_ids[original] for twin, original in pose.originals.items()}
        still._next_material_id = self._next_material_id
        twins: dict[Node | None, Node] = {}
        for node in self.nodes:
            twin = twins[node] = node.lone_copy()
            twin.transform, twin.mesh = pose.local(node), pose.meshes.get(node, node.mesh)
            twin.light, twin.camera = pose.lights.get(node, twin.light), pose.cameras.get(node, twin.camera)
            twin.materials, twin.visible = (
                pose.materials.get(node, node.materials),
                pose.visible.get(node, node.visible),
            )
            twin.keys, twin._animation, twin._id = (), None, node._id
            still.add(twin, parent=twins.get(node._parent))
        return still

    def material_id(self, material: Material) -> int:
        """The value in the `material` layer."""
        if checks.instance(Material)("material", material) not in self._material_ids:
            raise InputError("that material is not in this scene; give it to a node first")
        return self._material_ids[material]

    def find(self, key: str | int) -> Node | None:
        """The node with an id, or the first with a name."""
        if isinstance(key, str):
            names = self.__dict__["_names"] = self._names or Names(self._nodes.values())  # not an edit
            return names.first(key, lambda: self.nodes)
        number = checks.numeric_array("a node's id", key)  # one from `cast` is an array, and one from an EXR a float
        if number.ndim:
            checks.refuse("what to find", "one name or id", key)
        return self._nodes.get(number.item())

    def placed(self, pose: Pose = AT_REST) -> Iterator[tuple[Node, np.ndarray]]:
        """Each visible node with its world transform, parents first."""
        stack = [(root, IDENTITY) for root in reversed(self._roots)]
        while stack:
            node, above = stack.pop()
            if pose.visible.get(node, node.visible):
                matrix = pose.local(node) if node._parent is None else above @ pose.local(node)
                yield node, matrix
                stack.extend((child, matrix) for child in reversed(node._children))

    def bounds(self, backdrops: bool = True) -> np.ndarray | None:
        """[min, max] of what is drawn, in world space, or None if nothing is drawn."""
        return bounds_of((node.mesh, matrix) for node, matrix in (self.placed() if backdrops else self.subject()))

    def subject(self) -> Iterator[tuple[Node, np.ndarray]]:
        """As `placed`, without what only sets the stage: backdrops, shadow catchers and what the camera cannot see."""
        left_out: set[Node] = set()
        for node, matrix in self.placed():
            if node.is_scenery or node._parent in left_out:
                left_out.add(node)
            else:
                yield node, matrix

    def camera(self, name: str | None = None, aspect: float | None = None, pose: Pose = AT_REST) -> Camera:
        """The named camera, else the default one, else one that frames the scene: a copy, in world space."""
        if (node := self.camera_node(name)) is not None:
            return pose.camera(node)
        width, height = self.settings.size
        return Camera.framing(self.bounds(backdrops=False), aspect or width / height)

    def camera_node(self, name: str | None = None) -> Node | None:
        """The node of the named camera, else of the default one. None if the scene has no camera."""
        name = self.settings.camera if name is None else name
        cameras = [(node, node.camera) for node in self.nodes if node.camera is not None]
        for node, camera in cameras:
            if name in (None, node.name, camera.name):
                return node
        if name is not None:
            names = ", ".join(repr(node.name or camera.name) for node, camera in cameras)
            raise InputError(f"no camera is named {name!r}; the scene has {names or 'none'}")
        return None


def _node_for(item: Any) -> Node:
    if item is None:
        return Node()
    if isinstance(item, Node):
        if item._scene is not None or item._parent is not None:
            raise InputError(f"{item!r} is in a scene already; remove it first, or add its mesh for another instance")
        return item
    if isinstance(item, Mesh):
        return Node(name=item.name, mesh=item)
    if isinstance(item, Light):
        return Node(name=item.name, light=item)
    if isinstance(item, Camera):
        return Node(name=item.name, camera=item)
    if any(kind.__module__.startswith("trimesh.") for kind in type(item).__mro__):
        from ropetrace.scene.from_trimesh import node_from_trimesh

        return node_from_trimesh(item)
    kinds = "a Mesh, Points, Lines, a Light, a Camera, a Node, a Scene, a model's path or a trimesh object"
    checks.refuse("the item to add", kinds, item)
