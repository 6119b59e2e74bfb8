"""Buffer views compressed with EXT_meshopt_compression or KHR_meshopt_compression, and their filters.

The formulas are those of appendix B of KHR_meshopt_compression.
"""

from collections.abc import Callable

import numpy as np

from ropetrace.formats.gltf import meshopt_streams as streams
from ropetrace.formats.gltf.objects import Object


def decode(view: Object, packed: memoryview) -> memoryview:
    """The bytes of a view, given its extension object and its stream."""
    count, stride = view.integer("count"), view.integer("byteStride")
    mode, filter_name = view.text("mode"), view.text("filter", "NONE")
    if mode not in ("ATTRIBUTES", "TRIANGLES", "INDICES"):
        view.fail(f"the mode {mode[:20]!r} is unknown")
    if filter_name not in _FILTERS:
        view.fail(f"the filter {filter_name[:20]!r} is unknown")
    undo_filter, strides = _FILTERS[filter_name]
    if stride not in (strides if mode == "ATTRIBUTES" else (2, 4)) or (mode == "TRIANGLES" and count % 3):
        view.fail(f"{count} elements of {stride} bytes do not suit the mode {mode} and the filter {filter_name}")

    data = np.frombuffer(packed, np.uint8)
    if mode == "ATTRIBUTES":
        rows = np.empty((count, stride), np.uint8)
        sound = streams.decode_attributes(data, rows)
    else:
        indices = np.empty(count, np.uint32)
        sound = (streams.decode_triangles if mode == "TRIANGLES" else streams.decode_indices)(data, indices)
    if not sound:
        view.fail("the compressed data is damaged", "export or download the model again")
    return memoryview((undo_filter(rows) if mode == "ATTRIBUTES" else indices.astype(f"<u{stride}")).tobytes())


def _octahedral(rows: np.ndarray) -> np.ndarray:
    values = rows.view(f"<i{rows.shape[1] // 4}")
    xy = values[:, :2] / np.maximum(values[:, 2:3], 1)
    z = 1 - np.abs(xy).sum(1, keepdims=True)
    vectors = np.hstack([xy - np.copysign(np.minimum(z, 0), xy), z])
    values[:, :3] = np.rint(vectors / np.linalg.norm(vectors, axis=1, keepdims=True) * np.iinfo(values.dtype).max)
    return values


def _quaternion(rows: np.ndarray) -> np.ndarray:
    values = rows.view("<i2")
    smallest = values[:, :3] / (np.sqrt(2) * (values[:, 3:] | 3))
    largest = np.sqrt(np.maximum(1 - (smallest**2).sum(1, keepdims=True), 0))
    columns = ((values[:, 3:] & 3) + np.arange(4)) % 4
    np.put_along_axis(values, columns, np.rint(np.hstack([largest, smallest]).clip(-1, 1) * 32767), 1)
    return values


def _exponential(rows: np.ndarray) -> np.ndarray:
    words = rows.view("<i4")
    return np.ldexp((words << 8 >> 8).astype("<f4"), words >> 24)


def _color(rows: np.ndarray) -> np.ndarray:
    size = rows.shape[1] // 4
    unsigned = rows.view(f"<u{size}")
    luma, _, _, marked_alpha = unsigned.astype(np.int32).T
    _, orange, green, _ = rows.view(f"<i{size}").T
    white = (1 << np.frexp(marked_alpha | 1)[1]) - 1  # the alpha's top bit gives the precision
    alpha = marked_alpha & (white >> 1)
    rgba = np.column_stack([luma + orange - green, luma + green, luma - orange - green, (alpha << 1) | (alpha & 1)])
    return np.rint((rgba / white[:, None]).clip(0, 1) * np.iinfo(unsigned.dtype).max).astype(unsigned.dtype)


_ANY_STRIDE = tuple(range(4, 257, 4))
_FILTERS: dict[str, tuple[Callable[[np.ndarray], np.ndarray], tuple[int, ...]]] = {
    "NONE": (lambda rows: rows, _ANY_STRIDE),
    "OCTAHEDRAL": (_octahedral, (4, 8)),
    "QUATERNION": (_quaternion, (8,)),
    "EXPONENTIAL": (_exponential, _ANY_STRIDE),
    "COLOR": (_color, (4, 8)),
}
