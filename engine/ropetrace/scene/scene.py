"""A scene: a tree of nodes, an environment and render settings."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.camera import Camera
from ropetrace.scene.environment import Environment, check_environment
from ropetrace.scene.light import Light
from ropetrace.scene.material import Material
from ropetrace.scene.mesh import Mesh
from ropetrace.scene.node import Node
from ropetrace.scene.settings import Settings
from ropetrace.scene.tracked import Tracked, checked
from ropetrace.scene.transform import IDENTITY


@dataclass(eq=False, repr=False, kw_only=True)
class Scene(Tracked):
    environment: Environment = checked(check_environment, "auto")
    environment_intensity: float = checked(checks.number(0), 1.0)
    environment_rotation: float = checked(checks.number(), 0.0)  # about y, in degrees
    settings: Settings = checked(checks.instance(Settings), default_factory=Settings)
    animations: list[str] = field(default_factory=list)  # the names of the clips
    warnings: list[str] = field(default_factory=list)  # what the files held that could not be used

    def __post_init__(self) -> None:
        self._roots: dict[Node, None] = {}  # an ordered set
        self._nodes: dict[int, Node] = {}
        self._next_id = 0
        self._material_ids: dict[Material, int] = {}
        self._next_material_id = 0

    def __repr__(self) -> str:
        return f"Scene({len(self._nodes)} nodes)"

    # Editing

    def add(
        self,
        item: Any = None,
        material: Material | list[Material] | tuple[Material, ...] | None = None,
        transform: ArrayLike | None = None,
        name: str | None = None,
        parent: Node | None = None,
    ) -> Node:
        """Add a mesh, a light, a camera, a trimesh object or a removed node. With no item, add an empty group."""
        if parent is not None:
            checks.instance(Node)("parent", parent).check_is_in(self)
        node = _node_for(item)
        if material is not None:
            node.materials = material  # type: ignore[assignment]
        if transform is not None:
            node.transform = transform  # type: ignore[assignment]
        if name is not None:
            node.name = name
        self._link(node, parent)
        for member in node.walk():
            if member._id < 0 or member._id in self._nodes:
                member._id = self._next_id
            self._next_id = max(self._next_id, member._id + 1)
            self._nodes[member._id] = member
            member._scene = self
            self.number_materials(member)
        return node

    def remove(self, node: Node) -> None:
        """Take out a node and all under it. No new node gets their ids; adding the node again restores them."""
        checks.instance(Node)("node", node).check_is_in(self)
        self._unlink(node)
        for member in node.walk():
            del self._nodes[member._id]
            member._scene = None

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
        """Write a scene file."""
        from ropetrace.formats import save_scene

        save_scene(self, path)

    def number_materials(self, node: Node) -> None:
        """Give ids to the materials of a node in this scene, and a material to a mesh that has none."""
        if node.mesh is not None and not node.materials:
            node.material = Material() if node.mesh.colors is None else Material(color=(1, 1, 1))
        for material in node.materials:
            if material not in self._material_ids:
                self._material_ids[material] = self._next_material_id
                self._next_material_id += 1

    def _link(self, node: Node, parent: Node | None) -> None:
        (self._roots if parent is None else parent._children)[node] = None
        node._parent = parent

    def _unlink(self, node: Node) -> None:
        del (self._roots if node._parent is None else node._parent._children)[node]
        node._parent = None

    # Looking things up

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

    def material_id(self, material: Material) -> int:
        """The value in the `material` layer."""
        if material not in self._material_ids:
            raise InputError("that material is not in this scene; give it to a node first")
        return self._material_ids[material]

    def find(self, key: str | int) -> Node | None:
        """The node with an id, or the first with a name."""
        if isinstance(key, str):
            return next((node for root in self._roots for node in root.walk() if node.name == key), None)
        return self._nodes.get(int(key))

    def placed(self) -> Iterator[tuple[Node, np.ndarray]]:
        """Each visible node with its world transform, parents first."""
        stack = [(root, IDENTITY) for root in reversed(self._roots)]
        while stack:
            node, above = stack.pop()
            if node.visible:
                matrix = node.transform if above is IDENTITY else above @ node.transform
                yield node, matrix
                stack.extend((child, matrix) for child in reversed(node._children))

    def bounds(self, backdrops: bool = True) -> np.ndarray | None:
        """[min, max] of the drawn vertices in world space, or None if nothing is drawn."""
        columns: dict[Mesh, np.ndarray] = {}
        corners = []
        for node, matrix in self.placed():
            if node.mesh is not None and len(node.mesh.faces) and (backdrops or not node.backdrop):
                if node.mesh not in columns:
                    columns[node.mesh] = np.ascontiguousarray(node.mesh.drawn_vertices().T, float)
                points = matrix[:3, :3] @ columns[node.mesh]
                corners += [points.min(1) + matrix[:3, 3], points.max(1) + matrix[:3, 3]]
        return np.array([np.min(corners, 0), np.max(corners, 0)]) if corners else None

    def camera(self, name: str | None = None, aspect: float | None = None) -> Camera:
        """The named camera, else the default one, else one that frames the scene: a copy, in world space."""
        name = self.settings.camera if name is None else name
        cameras = [(node, node.camera) for node in self.nodes if node.camera is not None]
        for node, camera in cameras:
            if name in (None, node.name, camera.name):
                return camera.placed(node.world_transform)
        if name is not None:
            names = ", ".join(repr(node.name or camera.name) for node, camera in cameras)
            raise InputError(f"no camera is named {name!r}; the scene has {names or 'none'}")
        width, height = self.settings.size
        return Camera.framing(self.bounds(backdrops=False), aspect or width / height)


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
    checks.refuse("the item to add", "a Mesh, a Light, a Camera, a Node or a trimesh object", item)
