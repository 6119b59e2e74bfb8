"""Accessors as arrays: packed, interleaved, sparse and normalized."""

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.objects import Object

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
# The smaller matrices pad their columns, but nothing that is drawn uses them.
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


def read_accessor(document: Document, user: Object, key: str, *widths: int) -> np.ndarray:
    """The rows [count, width] of the accessor that is `user`'s field `key`. Often a read-only view of the file.

    Normalized integers become float32, and other types stay as they are.
    """
    accessor = document.follow(user, key, "accessors")
    try:
        width = WIDTHS.get(accessor.text("type"), 0)
        if width not in widths:
            wanted = " or ".join(name for name, size in WIDTHS.items() if size in widths)
            accessor.fail(f"its type is {accessor.text('type')[:20]!r} where {wanted} is needed")
        return normalized(_rows(document, accessor, width), accessor)
    except InputError as error:
        raise InputError(f"{user.place}.{key}: {error}") from None


def normalized(rows: np.ndarray, accessor: Object) -> np.ndarray:
    return unit_range(rows) if accessor.flag("normalized") else rows


def unit_range(rows: np.ndarray) -> np.ndarray:
    """Integers as shares of their type's largest value."""
    if rows.dtype.kind == "f":
        return rows
    return np.maximum(rows.astype(np.float32) / np.float32(np.iinfo(rows.dtype).max), -1)


def _rows(document: Document, accessor: Object, width: int) -> np.ndarray:
    count, dtype = accessor.integer("count"), _component(accessor)
    if "bufferView" in accessor:
        stride = document.follow(accessor, "bufferView", "bufferViews").integer("byteStride", 0)
        rows = _strided(document, accessor, (count, width), dtype, stride)
    else:
        document.spend(count * width * 4, accessor)
        rows = np.zeros((count, width), dtype)
    if "sparse" in accessor:
        sparse = accessor.child("sparse")
        changed, indices = sparse.integer("count"), sparse.child("indices")
        where = _strided(document, indices, (changed, 1), _component(indices))[:, 0]
        if where.dtype.kind != "u" or (changed and where.max() >= count):
            indices.fail(f"an index is out of range: the accessor has {count} elements")
        document.spend(rows.nbytes, accessor)
        rows = rows.copy()
        rows[where] = _strided(document, sparse.child("values"), (changed, width), dtype)
    return rows


def _component(owner: Object) -> np.dtype:
    code = owner.integer("componentType")
    return np.dtype(COMPONENTS[code]) if code in COMPONENTS else owner.fail(f"the componentType {code} is unknown")


def _strided(document: Document, owner: Object, shape: tuple[int, int], dtype: np.dtype, stride: int = 0) -> np.ndarray:
    count, size = shape[0], shape[1] * dtype.itemsize
    if count == 0:
        return np.zeros(shape, dtype)
    data, start, stride = document.view(owner), owner.integer("byteOffset", 0), stride or size
    view = f"bufferViews[{owner.integer('bufferView')}]"
    if stride < size:
        owner.fail(f"its elements take {size} bytes, but {view} has a byteStride of {stride}")
    if (end := start + stride * (count - 1) + size) > len(data):
        owner.fail(f"its {count} elements end at byte {end}, but {view} has only {len(data)}")
    return np.ndarray(shape, dtype, data, start, (stride, dtype.itemsize))
