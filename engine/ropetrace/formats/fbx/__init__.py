"""Autodesk FBX, binary or text, through the ufbx library."""

import functools
import marshal
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ropetrace import extras
from ropetrace.errors import FileError, InputError
from ropetrace.formats import limits, rigging, text
from ropetrace.formats.companions import Companions
from ropetrace.formats.confinement import stored_size
from ropetrace.formats.fbx import geometry, staging
from ropetrace.formats.fbx.animations import add_clips
from ropetrace.formats.fbx.geometry import Source, matrix_of
from ropetrace.formats.fbx.materials import Materials
from ropetrace.formats.files import read_bytes
from ropetrace.formats.instancing import add_trees
from ropetrace.formats.isolation import run_library
from ropetrace.formats.text import AGAIN
from ropetrace.scene import Mesh, Node, Scene
from ropetrace.scene.posing import AT_REST
from ropetrace.scene.transform import compose

_BINARY = b"Kaydara FBX Binary"
# Older files hold these as cameras.
_EDITOR_VIEWS = {f"Producer {side}" for side in ("Perspective", "Top", "Bottom", "Front", "Back", "Right", "Left")}


@dataclass(frozen=True)
class Contents:
    """A file's scene, in its own unit and axes."""

    scene: Scene
    metres: float  # in that unit
    turn: np.ndarray  # from those axes to ours


def read(path: Path) -> Scene:
    contents = read_contents(path)
    rigging.turn_roots(contents.scene, compose(scale=contents.metres) @ contents.turn)
    return contents.scene


def read_contents(path: Path, bare: bool = False) -> Contents:
    """A `bare` scene has only meshes at rest, with no vertex colours, and their materials."""
    builder = _Builder(path, _extracted(path, bare), bare)
    return Contents(builder.scene, builder.metres, _axes_turn(builder.data["axes"]))


class _Builder:
    def __init__(self, path: Path, data: Source, bare: bool) -> None:
        self.data, self.scene = data, Scene()
        self.metres = data["metres"] if data["metres"] > 0 else 1.0
        companions = Companions(self.scene.warnings)
        self._bare, self._warn = bare, companions.warn
        self._materials = Materials(companions, path, data)
        self._budget = limits.Budget(limits.MODEL_GROWTH, path.stat().st_size, "export the model as glTF")
        self._mesh = functools.cache(self._read_mesh)
        self._nodes: dict[int, Node] = {}
        self._sources: dict[int, np.ndarray] = {}
        self._worlds: dict[Node, np.ndarray] = {}
        add_trees(self.scene, self._children(data["root"]), self._children, self._node)
        if data["has_surfaces"]:
            self._warn("NURBS surfaces are not drawn; export them as a polygon mesh")
        if not bare:
            for index in self._sources:
                self._deform(index)
            add_clips(self.scene, data, self._nodes, self._add_cameras_and_lights(), self._budget, self._warn)

    def _children(self, index: int) -> list[int]:
        nodes = self.data["nodes"]
        return [k for k in nodes[index]["children"] if nodes[k]["name"] not in _EDITOR_VIEWS]

    def _node(self, index: int) -> Node:
        source = self.data["nodes"][index]
        node = Node(name=source["name"], transform=matrix_of(source["matrix"]), visible=source["visible"])
        if (number := source["mesh"]) is not None:
            uv_names = tuple(self.data["meshes"][number]["uv_names"][:8])
            node.materials = tuple(self._materials.get(k, uv_names) for k in source["materials"])
            textured = tuple(self._bare or material.color_texture is not None for material in node.materials)
            textured = (textured or (self._bare,)) if self.data["meshes"][number]["colors"] else ()
            node.mesh, self._sources[index] = self._mesh(number, tuple(source["geometry_matrix"]), textured)
            node.mesh.name = node.mesh.name or node.name
        self._nodes[index] = node
        return node

    def _read_mesh(self, number: int, columns: tuple, textured: tuple[bool, ...]) -> tuple[Mesh, np.ndarray]:
        source = self.data["meshes"][number]
        self._budget.spend(16 * len(source["faces"]))
        if source["colors"] and any(textured) and not self._bare and (np.frombuffer(source["colors"][0]) < 1).any():
            self._warn("vertex colours are not applied where a material has a colour map")
        mesh, sources = geometry.read_mesh(source, matrix_of(list(columns)), source["name"], textured)
        sizes = np.frombuffer(source["faces"], np.uint32)[1::2]
        if (sizes < 3).any() or (not len(sizes) and source["positions"] and source["positions"][0]):
            self._warn("points, and faces with fewer than three corners, are not drawn")
        mesh.name = ""
        return mesh, sources

    def _deform(self, index: int) -> None:
        source, sources = self.data["nodes"][index], self._sources[index]
        mesh, matrix = self.data["meshes"][source["mesh"]], matrix_of(source["geometry_matrix"])
        if mesh["has_cache"]:
            self._warn("geometry caches are not played")
        if not len(sources) or not (mesh["skin"] or mesh["targets"]):
            return
        if mesh["dual_quaternions"]:
            self._warn("skins of dual quaternions are blended linearly")
        if any(target["in_betweens"] for target in mesh["targets"]):
            self._warn("the in-between shapes of blend shapes are not used")
        self._budget.spend(len(sources) * (64 + 12 * len(mesh["targets"])))
        binding = geometry.read_binding(mesh, matrix, self._nodes, self._budget)
        morphs = geometry.read_morphs(mesh, matrix, int(sources.max()) + 1, self._budget)
        rigging.deform(self._nodes[index], sources, binding, morphs, self._worlds)

    def _add_cameras_and_lights(self) -> dict[int, float]:
        """Return each light's factor on its intensity."""
        gains, bounds = {}, functools.cache(self.scene.bounds)
        for index, node in self._nodes.items():
            camera, light = self.data["nodes"][index]["camera"], self.data["nodes"][index]["light"]
            try:
                if camera:
                    node.camera = staging.read_camera(camera, 1 if self.data["from_blender"] else self.metres)
                if light and light["cast_light"]:
                    low, high = np.zeros((2, 3)) if (box := bounds()) is None else box
                    offset = AT_REST.world(node, self._worlds)[:3, 3] - (low + high) / 2
                    reach = float(max(np.linalg.norm(offset), np.linalg.norm(high - low) / 4)) * self.metres or 1
                    gain = staging.light_gain(light, self.data["from_blender"], self.metres, reach)
                    node.light, gains[index] = staging.read_light(light, gain, self._warn), gain
            except InputError as error:
                self._warn(f"the camera or light {node.name!r} is left out: {error}")
        return gains


def _axes_turn(axes: list[int]) -> np.ndarray:
    """From a file's right, up and front to x, y and z. Each is twice an axis, plus 1 if it is negated."""
    if sorted(axis // 2 for axis in axes) != [0, 1, 2]:
        return np.eye(4)
    return compose(rotation=[np.eye(3)[axis // 2] * (-1) ** axis for axis in axes])


def _extracted(path: Path, bare: bool) -> Source:
    extras.require("fbx", "FBX")
    content = read_bytes(path)
    if not content.startswith(_BINARY):
        content = text.normalised(content)
    allowance = int(limits.MODEL_GROWTH.allowance(stored_size(len(content))))
    arguments = [str(Path(__file__).with_name("extract.py")), str(allowance), "still" if bare else "animated"]
    data: Source = marshal.loads(run_library("ufbx", path, arguments, content))
    if "error" in data:
        raise FileError(f"{path}: this is not a whole FBX file ({data['error']}); {AGAIN}")
    return data
