"""A `Mesh` as glTF primitives."""

import copy
from dataclasses import dataclass

import numpy as np

from ropetrace.formats.gltf.accessors import unit_range
from ropetrace.formats.gltf.capsules import LINES, POINTS
from ropetrace.formats.gltf.meshes import encode_order
from ropetrace.formats.gltf.output import INDICES, VERTICES, Json, Output
from ropetrace.formats.gltf.primitives import normalize
from ropetrace.scene import Lines, Mesh
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.rigs import Rig

# glTF has no zero normal or tangent, so faces are sorted by what all their corners have.
_FLAT, _SMOOTH, _WITH_TANGENTS = range(3)
_TARGET_NAMES = {
    "vertices": "POSITION",
    "normals": "NORMAL",
    "tangents": "TANGENT",
    "uv": "TEXCOORD_0",
    "uv2": "TEXCOORD_1",
    "colors": "COLOR_0",
}


@dataclass(frozen=True)
class Geometry:
    primitives: list[Json]  # without materials
    slots: list[int]  # of each primitive
    origin: np.ndarray | None  # what was taken from the vertices, for a node to add again
    extras: Json


def write_geometry(output: Output, mesh: Mesh, uv_sets: int, rig: Rig | None) -> Geometry:
    """Store a mesh that is not empty, with at least the `uv_sets` that its materials need."""
    if isinstance(mesh, Capsules):
        return _write_capsules(output, mesh)
    origin = None if rig else _origin(mesh.vertices)
    if rig:
        mesh = copy.copy(mesh)
        mesh.update(**rig.bind)
    arrays = _vertex_arrays(mesh, origin, uv_sets) | (_influences(rig) if rig else {})
    vertex_kinds = np.full(len(mesh.vertices), _FLAT)
    for kind, name in ((_SMOOTH, "NORMAL"), (_WITH_TANGENTS, "TANGENT")):
        if name in arrays:
            vertex_kinds[(vertex_kinds == kind - 1) & arrays[name][:, :3].any(1)] = kind
    face_kinds = vertex_kinds[mesh.faces].min(1)

    faces = mesh.faces.copy()
    tables: dict[int, Json] = {}
    for kind in np.unique(face_kinds).tolist():
        chosen = face_kinds == kind
        kept: np.ndarray | slice = slice(None)
        if (vertex_kinds != kind).any():
            kept, renumbered = np.unique(faces[chosen], return_inverse=True)
            faces[chosen] = renumbered.reshape(-1, 3)
        lacking = ("NORMAL", "TANGENT")[kind:]
        attributes = {n: _attribute(output, n, rows[kept]) for n, rows in arrays.items() if n not in lacking}
        tables[kind] = {"attributes": attributes}
        if rig and rig.targets:
            tables[kind]["targets"] = [_target(output, rig, k, kept, attributes) for k in range(rig.target_count)]

    slots = 0 if mesh.slots is None else mesh.slots.astype(np.int64)
    keys, order, counts = np.unique(3 * slots + face_kinds, return_inverse=True, return_counts=True)
    groups = np.split(faces[np.argsort(order, kind="stable")], np.cumsum(counts)[:-1])
    primitives = [
        tables[key % 3] | {"indices": _indices(output, group)} for key, group in zip(keys.tolist(), groups, strict=True)
    ]
    extras: Json = {} if origin is None else {"origin": origin.tolist()}
    if (np.diff(order) < 0).any():
        extras["order"] = encode_order(order)
    return Geometry(primitives, (keys // 3).tolist(), origin, extras)


def _write_capsules(output: Output, mesh: Capsules) -> Geometry:
    """glTF's points and lines have no size, so that goes in `extras`."""
    origin = _origin(mesh.vertices)
    attributes = {name: _attribute(output, name, rows) for name, rows in _vertex_arrays(mesh, origin, 0).items()}
    primitive: Json = {"attributes": attributes, "mode": POINTS}
    if isinstance(mesh, Lines):
        primitive |= {"mode": LINES, "indices": _indices(output, mesh.segments)}
    extras: Json = (
        {"radii": output.accessor(mesh.radius[:, None], None)} if mesh.radius.ndim else {"radius": float(mesh.radius)}
    )
    return Geometry([primitive], [0], origin, extras | ({} if origin is None else {"origin": origin.tolist()}))


def _origin(vertices: np.ndarray) -> np.ndarray | None:
    """The centre of a mesh that lies so far out that float32 would visibly round it."""
    low, high = vertices.min(0), vertices.max(0)
    far = vertices.dtype == np.float64 and np.abs(low + high).max() > 32 * (high - low).max()
    return (low + high) / 2 if far else None


def _vertex_arrays(mesh: Mesh, origin: np.ndarray | None, uv_sets: int) -> dict[str, np.ndarray]:
    arrays = {"POSITION": (mesh.vertices if origin is None else mesh.vertices - origin).astype("<f4")}
    for name, rows in (("NORMAL", mesh.normals), ("TANGENT", mesh.tangents)):
        if rows is not None:
            arrays[name] = rows.copy()
            normalize(arrays[name][:, :3])
    if "TANGENT" in arrays:
        arrays["TANGENT"][:, 3] = np.where(arrays["TANGENT"][:, 3] < 0, -1, 1)
    count = max(uv_sets, mesh.uv is not None, 2 * (mesh.uv2 is not None))
    for number, uv in enumerate((mesh.uv, mesh.uv2)[:count]):
        arrays[f"TEXCOORD_{number}"] = np.zeros((len(mesh.vertices), 2), "<f4") if uv is None else uv
    if mesh.colors is not None:
        small = np.rint(mesh.colors * 255).astype(np.uint8)
        if np.array_equal(unit_range(small), mesh.colors):
            arrays["COLOR_0"] = small
        else:
            arrays["COLOR_0"] = mesh.colors[:, :3] if (mesh.colors[:, 3] == 1).all() else mesh.colors
    return arrays


def _influences(rig: Rig) -> dict[str, np.ndarray]:
    if rig.joints is None or rig.shares is None:
        return {}
    arrays = {}
    joints, shares = (np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4))) for rows in (rig.joints, rig.shares))
    for first in range(0, joints.shape[1], 4):
        arrays[f"JOINTS_{first // 4}"] = joints[:, first : first + 4].astype("<u2")
        arrays[f"WEIGHTS_{first // 4}"] = shares[:, first : first + 4].astype("<f4")
    return arrays


def _target(output: Output, rig: Rig, number: int, kept: np.ndarray | slice, attributes: Json) -> Json:
    offsets = {_TARGET_NAMES[field]: rows[number][kept] for field, rows in rig.targets.items() if number < len(rows)}
    # A target's tangents have no sign.
    return {
        n: _attribute(output, n, rows[:, :3] if n == "TANGENT" else rows)
        for n, rows in offsets.items()
        if n in attributes
    }


def _attribute(output: Output, name: str, rows: np.ndarray) -> int:
    if name == "POSITION":
        return output.accessor(rows, VERTICES, min=rows.min(0).tolist(), max=rows.max(0).tolist())
    return output.accessor(rows, VERTICES, **({"normalized": True} if rows.dtype == np.uint8 else {}))


def _indices(output: Output, faces: np.ndarray) -> int:
    # 65535 restarts a strip in graphics APIs, so glTF forbids it.
    return output.accessor(faces.reshape(-1, 1).astype("<u2" if faces.max() < 65535 else "<u4"), INDICES)
