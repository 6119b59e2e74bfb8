"""Unity's built-in meshes, and those that a project stores itself, in our space."""

from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly
from ropetrace.formats.unity.fields import Fields, items, number, string, table
from ropetrace.scene import Mesh, primitives

BUILT_IN_MESHES = {10202: "Cube", 10206: "Cylinder", 10207: "Sphere", 10208: "Capsule", 10209: "Plane", 10210: "Quad"}

_MIRROR_Z = np.array([1, 1, -1])
_FORMATS = {0: "<f4", 1: "<f2"}
_FORMAT_SIZES = (4, 2, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4)
_TRIANGLES = 0


def built_in_mesh(name: str) -> Mesh:
    """Of Unity's size. The round ones are smoother than Unity's, whose outlines would show their facets."""
    if name == "Quad":  # which faces Unity's −z
        flat = primitives.plane()
        return Mesh(flat.vertices[:, [0, 2, 1]] * (1, -1, 1), flat.faces, [(0, 0, 1)] * 4, flat.uv, name=name)
    mesh = {
        "Cube": primitives.box,
        "Cylinder": lambda: primitives.cylinder(height=2),
        "Sphere": primitives.sphere,
        "Capsule": primitives.capsule,
        "Plane": lambda: primitives.plane(10),
    }[name]()
    assert mesh.uv is not None and mesh.normals is not None
    # Unity's texture is turned half round on a plane, and on a cube's top, bottom and −z side.
    turned = (name in ("Cube", "Plane")) & ((mesh.normals[:, 1:2] != 0) | (mesh.normals[:, 2:] > 0))
    return Mesh(mesh.vertices, mesh.faces, mesh.normals, np.where(turned, 1 - mesh.uv, mesh.uv), name=name)


def stored_mesh(fields: Fields) -> Mesh:
    """A Mesh asset, as modelling tools inside Unity save it."""
    if number(fields, "m_MeshCompression") or not _data(table(fields, "m_VertexData"), "_typelessdata", "m_DataSize"):
        raise InputError("it is compressed or empty; save it with Mesh Compression off")
    try:
        return _decoded(fields)
    except (ValueError, LookupError, TypeError, OverflowError):
        raise InputError("its data is damaged or in a form that cannot be read; export it as FBX") from None


def _data(fields: Fields, *keys: str) -> bytes:
    value: Any = next((fields[key] for key in keys if key in fields), b"")
    try:
        return value if isinstance(value, bytes) else bytes.fromhex(value)
    except (ValueError, TypeError):
        return b""


def _decoded(fields: Fields) -> Mesh:
    layout = table(fields, "m_VertexData")
    count, data = int(number(layout, "m_VertexCount")), _data(layout, "_typelessdata", "m_DataSize")
    if count > len(data):
        raise ValueError("there are more vertices than bytes")
    channels = [
        [int(number(channel, key)) for key in ("stream", "offset", "format", "dimension")]
        for channel in items(layout, "m_Channels")
    ]
    strides = [sum(_FORMAT_SIZES[kind] * (width & 15) for s, _, kind, width in channels if s == k) for k in range(4)]
    starts = np.cumsum([0] + [-(-stride * count // 16) * 16 for stride in strides])

    def channel(index: int, width: int) -> np.ndarray | None:
        stream, offset, kind, stored_width = channels[index]
        if stored_width & 15 < width or kind not in _FORMATS:
            return None
        steps = (strides[stream], _FORMAT_SIZES[kind])
        return np.ndarray((count, width), _FORMATS[kind], data, starts[stream] + offset, steps).astype(float)

    positions, normals, uv = channel(0, 3), channel(1, 3), channel(4 if len(channels) > 8 else 3, 2)
    if positions is None:
        raise ValueError("no positions")
    index_type = np.dtype("<u4" if number(fields, "m_IndexFormat") else "<u2")
    indices, faces, slots = np.frombuffer(_data(fields, "m_IndexBuffer"), index_type), [np.empty((0, 3), int)], []
    for slot, part in enumerate(items(fields, "m_SubMeshes")):
        first, size = int(number(part, "firstByte")) // index_type.itemsize, int(number(part, "indexCount"))
        if number(part, "topology") == _TRIANGLES:
            faces.append(indices[first : first + size].reshape(-1, 3).astype(int) + int(number(part, "baseVertex")))
            slots += [slot] * len(faces[-1])
        if len(slots) > len(indices):
            raise ValueError("the submeshes overlap")
    corners = np.concatenate(faces)
    return Mesh(
        assembly.checked_positions(positions, assembly.counted("vertex"), corners) * _MIRROR_Z,
        corners[:, ::-1],  # Unity's fronts are clockwise
        None if normals is None else assembly.unit_normals(normals * _MIRROR_Z),
        None if uv is None else assembly.top_left_uv(uv),
        slots=slots if any(slots) else None,
        name=string(fields, "m_Name"),
    )
