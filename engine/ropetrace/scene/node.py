"""The nodes of a scene's tree."""

import copy
import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.bounds import bounds_of
from ropetrace.scene.camera import Camera
from ropetrace.scene.keys import Key, check_keys
from ropetrace.scene.keywords import hinted
from ropetrace.scene.light import Light
from ropetrace.scene.material import Material
from ropetrace.scene.mesh import Mesh
from ropetrace.scene.rigs import Animation, Rig
from ropetrace.scene.tracked import Tracked, checked
from ropetrace.scene.transform import IDENTITY

if TYPE_CHECKING:
    from ropetrace.scene.scene import Scene


def _materials(name: str, value: Any) -> tuple[Material, ...]:
    items = value if isinstance(value, list | tuple) else (value,)
    made = (Material.named(item) if isinstance(item, str) else item for item in items)
    return tuple(checks.instance(Material)("a material", item) for item in made)


class Origin(NamedTuple):
    """Which node of a model file a node stands for. Saving uses it to refer to the file."""

    holder: "Node"  # the node that places the model
    model: Any
    part: int | None  # None for the holder itself


@hinted
@dataclass(eq=False, repr=False, kw_only=True)
class Node(Tracked):
    """A place in a scene that may hold a mesh, a light, a camera and other nodes. `Scene.add` makes one.

    Nodes that hold the same mesh are instances of it: they share its tree and its memory.
    """

    name: str = checked(checks.text, "")
    transform: np.ndarray = checked(checks.matrix, default_factory=lambda: IDENTITY)  # relative to the parent
    mesh: Mesh | None = checked(checks.optional(checks.instance(Mesh)), None)
    materials: tuple[Material, ...] = checked(_materials, ())  # by `mesh.slots`; the last serves any slot beyond
    light: Light | None = checked(checks.optional(checks.instance(Light)), None)
    camera: Camera | None = checked(checks.optional(checks.instance(Camera)), None)
    visible: bool = checked(checks.flag, True)  # hiding a node hides what is under it
    backdrop: bool = checked(checks.flag, False)  # left out, with what is under it, when a camera frames the scene
    # These two also hold for all under the node.
    camera_visible: bool = checked(checks.flag, True)  # if not, it still shines, casts shadows and is reflected
    shadow_catcher: bool = checked(checks.flag, False)  # shows the background, with others' shadows and reflections
    keys: tuple[Key, ...] = checked(check_keys, ())  # in the order of time; they apply when a time is asked for
    # Makes this node, with all under it, an object of that class in the labels.
    category: int | None = checked(checks.optional(checks.integer(0, 2**31 - 1)), None)

    def __post_init__(self) -> None:
        self._id = -1
        self._scene: Scene | None = None
        self._parent: Node | None = None
        self._children: dict[Node, None] = {}  # an ordered set
        self._origin: Origin | None = None
        self._animation: Animation | None = None
        self._is_extra = False  # a reader made it for points or lines, where its file has no node

    def __getstate__(self) -> dict[str, Any]:
        # The scene restores the links. Following them here would overflow the stack in a deep tree.
        links = ("_parent", "_children") if self._scene is not None else ()
        return {name: value for name, value in self.__dict__.items() if name not in (*links, "_world")}

    def __setattr__(self, name: str, value: Any) -> None:
        old = self.__dict__.get(name)
        super().__setattr__(name, value)
        if name in ("transform", "_parent") and "_world" in self.__dict__:
            self._forget_world()
        if (scene := self.__dict__.get("_scene")) is not None:
            scene._note_edit(self, name, old)

    def __repr__(self) -> str:
        return f"Node({self.name!r}, id={self.id})"

    @property
    def id(self) -> int:
        """The value in the `node` layer."""
        return self._id

    @property
    def parent(self) -> "Node | None":
        return self._parent

    @property
    def children(self) -> tuple["Node", ...]:
        return tuple(self._children)

    @property
    def is_scenery(self) -> bool:
        """Whether a camera that frames the scene leaves it out."""
        return self.backdrop or self.shadow_catcher or not self.camera_visible

    @property
    def material(self) -> Material | None:
        """The first material. Assigning one replaces them all."""
        return self.materials[0] if self.materials else None

    @material.setter
    def material(self, material: Material | str | None) -> None:
        self.materials = () if material is None else _materials("material", [material])

    @property
    def world_transform(self) -> np.ndarray:
        # A node remembers its own as `_world`, and then so do all above it.
        chain: list[Node] = []
        above: Node | None = self
        while above is not None and "_world" not in above.__dict__:
            chain.append(above)
            above = above._parent
        matrix = None if above is None else above.__dict__["_world"]
        for node in reversed(chain):
            matrix = node.__dict__["_world"] = node.transform if matrix is None else matrix @ node.transform
        return np.array(matrix)

    def _forget_world(self) -> None:
        stack = [self]
        while stack:
            if (node := stack.pop()).__dict__.pop("_world", None) is not None:
                stack.extend(node._children)

    def bounds(self) -> np.ndarray | None:
        """[min, max] in world space of this node's mesh and all under it that is not hidden. None if there is none."""
        placed, stack = [], [self]
        while stack:
            node = stack.pop()
            placed.append((node.mesh, node.world_transform))
            stack.extend(child for child in node._children if child.visible)
        return bounds_of(placed)

    def set_morph_targets(self, meshes: Sequence[Mesh]) -> None:
        """Let the `weights` of keys blend this node's mesh towards other shapes, which have as many vertices."""
        mesh = checks.instance(Mesh)("a morphing node's mesh", self.mesh)
        for number, target in enumerate(meshes):
            if len(checks.instance(Mesh)("a morph target", target).vertices) != len(mesh.vertices):
                raise InputError(f"morph target {number} is {target!r}; give it the {len(mesh.vertices)} vertices")
        shared = [n for n in ("vertices", "normals") if all(getattr(m, n) is not None for m in (mesh, *meshes))]
        bind = {name: getattr(mesh, name) for name in shared}
        targets = {name: np.array([getattr(m, name) - bind[name] for m in meshes], "f4") for name in shared if meshes}
        changes: dict[str, Any] = {"rig": Rig(bind, targets, ()), "skin": None, "flipbook": None}
        self._animation = dataclasses.replace(self._animation or Animation(), vertices=mesh.vertices, **changes)

    def walk(self) -> Iterator["Node"]:
        """This node and all under it, parents first."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node._children))

    def lone_copy(self) -> "Node":
        """A copy in no scene, with no id, parent or children. It shares the mesh and materials, and nothing else."""
        twin = Node.__new__(Node)
        links: dict[str, Any] = {"_id": -1, "_scene": None, "_parent": None, "_children": {}, "_origin": None}
        own = {"light": copy.copy(self.light), "camera": copy.copy(self.camera)}
        twin.__setstate__(self.__getstate__() | links | own)
        return twin

    def check_is_in(self, scene: "Scene") -> None:
        if self._scene is not scene:
            raise InputError(f"{self!r} is not in this scene; add it first")
