"""Model files as Unity imports them: meshes and materials with file ids, and a prefab of the whole.

Unity mirrors a model in x. We mirror Unity's world in z, so a model's mesh is turned half round and keeps its winding.
"""

import copy
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xxhash

from ropetrace.errors import FileError, InputError
from ropetrace.formats import fbx
from ropetrace.formats.files import is_file
from ropetrace.formats.readers import MODEL_READERS, read_model
from ropetrace.formats.unity.fields import Fields, integer, items, number, reference, string, table
from ropetrace.formats.unity.project import Object, Project
from ropetrace.scene import Material, Mesh, Node, Scene
from ropetrace.scene.transform import IDENTITY, compose, decompose, euler_quaternion

_HALF_TURN, _MIRROR_X = np.array([-1.0, 1, -1]), compose(scale=(-1, 1, 1))
_CLASS_IDS = {"GameObject": 1, "Transform": 4, "Material": 21, "MeshRenderer": 23, "MeshFilter": 33, "Mesh": 43}
_CLASS_IDS |= {"SkinnedMeshRenderer": 137}
_MODELS = [suffix for suffix, reader in MODEL_READERS.items() if reader not in ("archive", "unity")]
_OTHER_MODELS = (".blend", ".max", ".ma", ".mb", ".3ds", ".c4d", ".skp", ".dxf", ".spm", ".st")
_LONGEST_ROUTE = 4096  # of names from the root, which would else cost the square of a chain's length
_ROOT = "//RootNode"


class Part(NamedTuple):
    """A mesh in our space, with its own materials: each a `Material`, or a reference to one."""

    mesh: Mesh
    materials: tuple[Any, ...] = ()
    transform: np.ndarray = IDENTITY


@dataclass
class Model:
    objects: list[Object] = field(default_factory=list)  # the root's come first
    by_id: dict[int, Object] = field(default_factory=dict)
    meshes: dict[int, list[Part]] = field(default_factory=dict)
    materials: dict[int, Any] = field(default_factory=dict)
    whole: list[Part] = field(default_factory=list)


def hashed_id(kind: str, name: str, repeat: int = 0) -> int:
    """The file id that Unity 2019 and later derive from an imported object's class and name."""
    return int.from_bytes(xxhash.xxh64_digest(f"Type:{kind}->{name}{repeat}".encode(errors="replace")), signed=True)


@dataclass
class Models:
    project: Project
    folder: Path | None  # of models that go by their objects' names
    _read: dict[Path, Model | None] = field(default_factory=dict)

    def is_model(self, guid: str) -> bool:
        path = self.project.path(guid)
        return path is not None and path.suffix.lower() in (*_MODELS, *_OTHER_MODELS)

    def get(self, guid: str) -> Model | None:
        path = self.project.path(guid)
        return self._at(path) if path else None

    def named(self, name: str) -> Model | None:
        """Unity calls the copies of a thing "pig (1)" and "pig(Clone)"."""
        if self.folder is None or re.search(r"[/\\\0]", name):
            return None
        for stem in dict.fromkeys([name, re.sub(r"( ?\((\d+|Clone)\))+$", "", name[:255])]):
            for suffix in _MODELS:
                if path := self.project.companions.find(stem + suffix, self.folder):
                    return self._at(path)
        return None

    def _at(self, path: Path) -> Model | None:
        if path not in self._read:
            self._read[path] = None
            try:
                self._read[path] = _Import(path, self.project).model
            except FileError as error:
                self.project.companions.warn(str(error))
            except InputError as error:
                self.project.companions.warn(f"{path}: {error}")
        return self._read[path]


class _Import:
    def __init__(self, path: Path, project: Project) -> None:
        self.path, self.project, self.model = path, project, Model()
        self.settings = project.settings(path)
        options = table(self.settings, "meshes")
        is_fbx = path.suffix.lower() == ".fbx"
        contents = fbx.read_contents(path, bare=True) if is_fbx else fbx.Contents(read_model(path), 1.0, IDENTITY)
        self.scale = number(options, "globalScale", 1) * (contents.metres if number(options, "useFileScale", 1) else 1)
        if number(options, "bakeAxisConversion"):
            project.companions.warn(f"{path.name}: Bake Axis Conversion is not applied, so the model may be turned")
        self.turn = contents.turn
        self.listed, self.remaps = _listed_ids(self.settings), _remapped_materials(self.settings)
        self.repeats: Counter[tuple[str, str]] = Counter()
        self.meshes: dict[Mesh, tuple[Mesh, list[int]]] = {}
        self.materials: dict[Material, Any] = {}
        self._add_objects(contents.scene, is_fbx and not number(options, "preserveHierarchy"))
        # The project's own materials mostly replace a model's, whose textures are then not missed.
        for warning in contents.scene.warnings:
            if not re.search(r"texture|material|MTL", warning) or self.keeps_own_materials():
                project.companions.warn(f"{path.name}: {warning}")

    def keeps_own_materials(self) -> bool:
        return any(isinstance(material, Material) for material in self.materials.values())

    def _ids(self, kind: str, name: str, hashed_name: str | None = None) -> list[int]:
        """Those that the .meta file lists for an object, and the one that Unity would derive."""
        key = (kind, hashed_name or name)
        self.repeats[key] += 1
        listed = self.listed.get((_CLASS_IDS[kind], name), [])
        return [hashed_id(*key, self.repeats[key] - 1)] + ([listed.pop()] if listed else [])

    def _add_objects(self, scene: Scene, may_collapse: bool) -> None:
        roots = scene.roots
        stack: list[tuple[Node, np.ndarray, str, Object | None]]
        if len(roots) == 1 and may_collapse:  # a lone node becomes the root itself
            stack = [(roots[0], self.turn @ roots[0].transform, "", None)]
        else:
            top = self._add(Node(), IDENTITY, "", None)
            stack = [(root, self.turn @ root.transform, f"/{root.name}", top) for root in reversed(roots)]
        while stack:
            node, matrix, route, parent = stack.pop()
            added = self._add(node, matrix, route, parent)
            stack += [
                (child, child.transform, f"{route}/{child.name}"[-_LONGEST_ROUTE:], added)
                for child in reversed(node.children)
            ]
        ours = compose(scale=_HALF_TURN)
        for node, matrix in scene.placed():
            if node.mesh is not None and not _is_coarse(node):
                moved = ours @ self._scaled(self.turn @ matrix) @ ours
                self.model.whole.append(self._part(node)._replace(transform=moved))
        if self.path.suffix.lower() == ".obj":  # Unity parts an OBJ file by its groups alone
            for key in self._ids("Mesh", "default"):
                self.model.meshes.setdefault(key, self.model.whole)

    def _scaled(self, matrix: np.ndarray) -> np.ndarray:
        return compose(matrix[:3, 3] * self.scale, matrix[:3, :3])

    def _add(self, node: Node, matrix: np.ndarray, route: str, parent: Object | None) -> Object:
        """Add the game object of a node, and return its transform."""
        name = node.name if route else self.path.stem
        body = Object("GameObject", {"m_Name": name})
        transform = Object("Transform", _placement(_MIRROR_X @ self._scaled(matrix) @ _MIRROR_X), False, body, parent)
        added = [body, transform]
        if node.mesh is not None:
            part = self._part(node)
            renderer = {"m_Materials": list(part.materials), "m_Enabled": int(node.visible and not _is_coarse(node))}
            added += [
                Object("MeshRenderer", renderer, owner=body),
                Object("MeshFilter", {"m_Mesh": [part]}, owner=body),
            ]
            self.model.meshes |= {key: [part] for key in self._ids("Mesh", node.name)}
        self.model.objects += added
        lone_group = self.path.suffix.lower() == ".obj" and node.name == self.path.stem
        listed_name, route = ("default", "/default") if lone_group else (node.name if route else _ROOT, route)
        for item in added:
            for kind in (item.kind, "SkinnedMeshRenderer") if item.kind == "MeshRenderer" else (item.kind,):
                hashed_name = f"{_ROOT}/root{route}" + ("" if item is body else f"/{kind}")
                self.model.by_id |= dict.fromkeys(self._ids(kind, listed_name, hashed_name), item)
        return transform

    def _part(self, node: Node) -> Part:
        assert node.mesh is not None
        if node.mesh not in self.meshes:
            self.meshes[node.mesh] = _imported(node.mesh, self.scale)
        mesh, slots = self.meshes[node.mesh]
        return Part(mesh, tuple(self._material(node.materials[min(k, len(node.materials) - 1)]) for k in slots))

    def _material(self, material: Material) -> Any:
        """The project's material that the importer maps this one to, or else the model's own."""
        if material not in self.materials:
            beside = self.path.parent / "Materials" / f"{Path(material.name).name}.mat"  # where older versions put it
            material.hide_back = True
            found = self.remaps.get(material.name) or (is_file(beside) and self.project.material_at(beside))
            self.materials[material] = found or material
            self.model.materials |= dict.fromkeys(self._ids("Material", material.name), self.materials[material])
        return self.materials[material]


def _is_coarse(node: Node) -> bool:
    return bool(re.search(r"_LOD[1-9]$", node.name))


def _listed_ids(settings: Fields) -> dict[tuple[int, str], list[int]]:
    """By class and name, last first. Before Unity 2019, an id was its class times 100,000, plus a count."""
    rows = [(integer(key) // 100_000, key, name) for key, name in table(settings, "fileIDToRecycleName").items()]
    for entry in items(settings, "internalIDToNameTable"):
        rows += [(integer(kind), key, string(entry, "second")) for kind, key in table(entry, "first").items()]
    listed: dict[tuple[int, str], list[int]] = {}
    for kind, key, name in reversed(rows):
        listed.setdefault((kind, str(name)), []).append(integer(key))
    return listed


def _remapped_materials(settings: Fields) -> dict[str, Fields]:
    """A reference to one of the project's materials, by the name of the model's own."""
    return {
        string(table(entry, "first"), "name"): table(entry, "second")
        for entry in reversed(items(settings, "externalObjects"))
        if string(table(entry, "first"), "type").endswith("Material") and reference(table(entry, "second"))
    }


def _imported(mesh: Mesh, scale: float) -> tuple[Mesh, list[int]]:
    """The mesh in our space, and the old slot of each new one: Unity numbers submeshes in the order of first use."""
    arrays = {"vertices": mesh.vertices * (_HALF_TURN * scale)}
    if mesh.normals is not None:
        arrays["normals"] = mesh.normals * _HALF_TURN
    if mesh.tangents is not None:
        arrays["tangents"] = mesh.tangents * (*_HALF_TURN, 1)
    order = [0]
    if mesh.slots is not None and len(mesh.slots):
        used, firsts, which = np.unique(mesh.slots, return_index=True, return_inverse=True)
        order, arrays["slots"] = used[np.argsort(firsts)].tolist(), np.argsort(np.argsort(firsts))[which]
    imported = copy.copy(mesh)
    imported.update(**arrays)
    return imported, order


def _placement(matrix: np.ndarray) -> Fields:
    position, angles, scale = decompose(matrix)
    values: Fields = {"Position": position, "Rotation": euler_quaternion(angles), "Scale": scale}
    return {f"m_Local{key}": dict(zip("xyzw", map(float, value), strict=False)) for key, value in values.items()}
