"""Autodesk FBX, binary or text, through the ufbx library."""

import marshal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace import extras
from ropetrace.errors import FileError, InputError
from ropetrace.formats import assembly, limits, text
from ropetrace.formats.assembly import Indexed
from ropetrace.formats.companions import Companions
from ropetrace.formats.confinement import stored_size
from ropetrace.formats.fbx.materials import Materials
from ropetrace.formats.files import read_bytes
from ropetrace.formats.instancing import add_trees
from ropetrace.formats.polygons import ranges
from ropetrace.formats.text import AGAIN
from ropetrace.scene import Mesh, Node, Scene
from ropetrace.scene.transform import compose, transform_points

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
    for root in contents.scene.roots:
        root.transform = compose(scale=contents.metres) @ contents.turn @ root.transform
    return contents.scene


def read_contents(path: Path) -> Contents:
    data, scene = _extracted(path), Scene()
    materials = Materials(Companions(scene.warnings), path)
    looks = [materials.material(source) for source in data["materials"]]
    meshes: dict[tuple[int, bytes], Mesh] = {}

    def node_at(index: int) -> Node:
        source = data["nodes"][index]
        node = Node(name=source["name"], transform=_matrix(source["matrix"]), visible=source["visible"])
        if source["mesh"] is not None:
            matrix = _matrix(source["geometry_matrix"])
            if (key := (source["mesh"], matrix.tobytes())) not in meshes:
                meshes[key] = _mesh(data["meshes"][source["mesh"]], matrix, node.name, scene.warnings)
            node.materials, node.mesh = tuple(looks[k] for k in source["materials"]), meshes[key]
        return node

    def children(index: int) -> list[int]:
        nodes = data["nodes"]
        return [k for k in nodes[index]["children"] if nodes[k]["name"] not in _EDITOR_VIEWS]

    add_trees(scene, children(data["root"]), children, node_at)
    if any(mesh["deforms"] for mesh in data["meshes"]):
        scene.warnings.append("skins and blend shapes are not applied; export the model as glTF to pose it")
    if any(node["is_camera_or_light"] and node["name"] not in _EDITOR_VIEWS for node in data["nodes"]):
        scene.warnings.append("cameras and lights are not read from FBX; export the model as glTF to keep them")
    if data["has_surfaces"]:
        scene.warnings.append("NURBS surfaces are not drawn; export them as a polygon mesh")
    return Contents(scene, data["metres"] if data["metres"] > 0 else 1.0, _turn(data["axes"]))


def _extracted(path: Path) -> dict[str, Any]:
    extras.require("fbx", "FBX")
    content = read_bytes(path)
    if not content.startswith(_BINARY):
        content = text.normalised(content)
    allowance = int(limits.MODEL_GROWTH.allowance(stored_size(len(content))))
    command = [sys.executable, "-P", str(Path(__file__).with_name("extract.py")), str(allowance)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, check=False)
    except OSError as error:
        raise FileError(f"{path}: ufbx cannot be started ({error.strerror}); export the model as glTF") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {done.returncode}"
        raise FileError(f"{path}: ufbx failed on this file ({reason}); export the model as glTF")
    data: dict[str, Any] = marshal.loads(done.stdout)
    if "error" in data:
        raise FileError(f"{path}: this is not a whole FBX file ({data['error']}); {AGAIN}")
    return data


def _matrix(columns: list[tuple[float, ...]]) -> np.ndarray:
    return compose(columns[3], np.transpose(columns[:3]))


def _turn(axes: list[int]) -> np.ndarray:
    """Each of right, up and front is twice an axis, plus 1 if it is negated."""
    if sorted(axis // 2 for axis in axes) != [0, 1, 2]:
        return np.eye(4)
    return compose(rotation=[np.eye(3)[axis // 2] * (-1) ** axis for axis in axes])


def _mesh(source: dict[str, Any], matrix: np.ndarray, name: str, warnings: list[str]) -> Mesh:
    if source["positions"] is None or not source["faces"]:
        return Mesh([], [], name=name)
    starts, sizes = np.frombuffer(source["faces"], np.uint32).astype(np.int64).reshape(-1, 2).T
    within = ranges(np.zeros_like(sizes), sizes)
    is_mirrored = np.linalg.det(matrix) < 0
    corners = np.repeat(starts, sizes) + (np.repeat(sizes, sizes) - 1 - within if is_mirrored else within)

    def indexed(key: str, width: int) -> Indexed:
        values = np.frombuffer(source[key][0]).reshape(-1, width)
        rows = np.frombuffer(source[key][1], np.uint32)[corners].astype(np.int64)
        if key == "positions" and rows.max(initial=0) >= len(values):
            raise InputError(f"the mesh {name!r} uses a vertex that it lacks; {AGAIN}")
        # ufbx marks a corner that has no value by the greatest index.
        return Indexed(np.vstack([values, np.zeros(width)]), np.minimum(rows, len(values)))

    attributes = {key: indexed(key, 2) for key in ("uv", "uv2") if source[key]}
    attributes = {key: Indexed(assembly.top_left_uv(values), rows) for key, (values, rows) in attributes.items()}
    if source["normals"]:
        values, rows = indexed("normals", 3)
        # Files repeat a normal for every corner, which would part the corners of every vertex.
        values, kinds = assembly.by_value(
            assembly.unit_normals(assembly.usable(values) @ np.linalg.pinv(matrix[:3, :3]))
        )
        attributes["normals"] = Indexed(values, kinds[rows])
    positions, rows = indexed("positions", 3)
    positions = assembly.checked_positions(positions[:-1], lambda row: f"the mesh {name!r}, vertex {row}")
    slots = np.frombuffer(source["slots"], np.uint32)
    used_slots = slots if len(slots) == len(sizes) and slots.any() else None
    return assembly.polygon_mesh(
        transform_points(matrix, positions), rows, sizes, attributes, name, warnings, used_slots
    )
