"""From what mesh files hold (polygons, and attributes with indices of their own) to checked meshes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.polygons import ranges, triangulate
from ropetrace.formats.text import AGAIN
from ropetrace.scene import Lines, Material, Mesh, Points, checks
from ropetrace.scene.texture import srgb_to_linear

UNCOLOURED = Material().color  # for the faces that have no colour, among faces that do

# Names a row for a message: "line 12" or "face 3".
Place = Callable[[int], str]


class Indexed(NamedTuple):
    """An attribute's values, and the row that each corner uses."""

    values: np.ndarray
    rows: np.ndarray


def on_lines(lines: np.ndarray) -> Place:
    return lambda row: f"line {lines[row]}"


def counted(what: str) -> Place:
    return lambda row: f"{what} {row}"


def point_cloud(
    positions: np.ndarray, colors: np.ndarray | None, name: str, warnings: list[str], radius: np.ndarray | None = None
) -> Points:
    """Scanners write NaN where they saw nothing. Those points are left out."""
    if (good := _finite_rows(positions)) is not None:
        warnings.append(f"{np.count_nonzero(~good):,} points are NaN or infinite, and are left out")
        positions = positions[good]
        colors, radius = (a if a is None or not a.ndim else a[good] for a in (colors, radius))
    return Points(positions, colors, radius, name=name)


def line_set(
    positions: np.ndarray, ends: np.ndarray, colors: np.ndarray | None, name: str, radius: np.ndarray | None = None
) -> Lines:
    """From checked indices [n, 2]. It keeps only the vertices that it uses."""
    used, segments = np.unique(ends, return_inverse=True)
    return Lines(positions[used], segments.reshape(-1, 2), None if colors is None else colors[used], radius, name=name)


def polyline_segments(sizes: np.ndarray) -> np.ndarray:
    """The places [n, 2] of the segments' ends among the corners of polylines that follow one another."""
    starts = ranges(np.cumsum(sizes) - sizes, np.maximum(sizes - 1, 0))
    return np.column_stack([starts, starts + 1])


def checked_positions(positions: np.ndarray, place: Place, used: np.ndarray | None = None) -> np.ndarray:
    """Only the rows in `used` need be finite: scanners write NaN where they saw nothing. The others are replaced."""
    if (good := _finite_rows(positions)) is None:
        return positions
    for row in np.sort(np.flatnonzero(~good) if used is None else used[~good[used]])[:1]:
        raise InputError(
            f"{place(int(row))}: the position is {positions[row].tolist()}; replace NaN, infinity and values beyond "
            f"{checks.LARGEST:g}"
        )
    return np.where(good[:, None], positions, positions[good.argmax()] if good.any() else 0)


def _finite_rows(positions: np.ndarray) -> np.ndarray | None:
    """None if all are, which takes no memory to find."""
    if not positions.size or -checks.LARGEST <= float(positions.min()) <= float(positions.max()) <= checks.LARGEST:
        return None
    return np.asarray((np.abs(positions) <= np.float64(checks.LARGEST)).all(1))


def checked_corners(corners: np.ndarray, sizes: np.ndarray, count: int, place: Place) -> np.ndarray:
    """The vertex indices of polygons as integers, each of them below `count`."""
    good = (corners >= 0) & (corners < count)
    if corners.dtype.kind == "f":
        good &= corners == np.floor(corners)
    if not good.all():
        corner = np.argmin(good)
        raise InputError(
            f"{place(owner(sizes, corner))}: the vertex index {corners[corner]:.15g} is out of range, as there are "
            f"{count} vertices, counted from 0; {AGAIN}"
        )
    return corners.astype(np.int64, copy=False)


def owner(sizes: np.ndarray, corner: int | np.integer) -> int:
    """The polygon that a corner belongs to."""
    return int(np.searchsorted(np.cumsum(sizes), corner, "right"))


def usable(values: np.ndarray) -> np.ndarray:
    """Zero in place of the rows that are not finite: exporters write NaN for a degenerate face's normal or uv."""
    good = np.abs(values) <= np.float64(checks.LARGEST)
    return values if good.all() else np.where(good.all(1, keepdims=True), values, 0)


def unit_normals(normals: np.ndarray) -> np.ndarray:
    normals = usable(normals).astype(float, copy=False)
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-100)


def top_left_uv(uv: np.ndarray) -> np.ndarray:
    """These formats count v upwards from an image's bottom edge."""
    return usable(uv) * (1, -1) + (0, 1)


def linear_colors(colors: np.ndarray, alpha: np.ndarray | None = None) -> np.ndarray:
    """Linear RGBA from sRGB or sRGBA. NaN stands for white. An `alpha` of its own may be of another type."""
    rgba = np.ones((len(colors), 4), np.float32)
    rgba[:, :3] = srgb_to_linear(_unit_range(colors[:, :3]))
    alpha = colors[:, 3:] if alpha is None else alpha
    rgba[:, 3 : 3 + alpha.shape[1]] = _unit_range(alpha)
    return rgba


def _unit_range(values: np.ndarray) -> np.ndarray:
    """Bytes and unsigned 16 bits state their range. Other types are used for several, so their values must tell."""
    if values.dtype in (np.uint8, np.uint16):
        return values / np.float32(np.iinfo(values.dtype).max)
    if values.dtype == np.int8:  # unsigned bytes under the wrong name
        return values.astype(np.uint8) / np.float32(255)
    finite = values[np.isfinite(values)]
    peak = finite.max(initial=0)
    whole = values.dtype.kind != "f" or (2 <= peak <= 1000 and not (finite % 1).any())
    if peak > 1000 or (whole and peak > 256):
        full = np.iinfo(values.dtype).max if values.dtype == np.int16 or (whole and peak > 65535) else 65535
    else:  # fractions a little above 1 are an overexposed bake, and no dark bytes
        full = 255 if whole or peak > 16 else 1
    return np.nan_to_num(values / full, nan=1).clip(0, 1)


def without_colors(attributes: dict[str, Indexed], textured: np.ndarray) -> dict[str, Indexed]:
    """Whiten the `textured` rows of corners: scanners bake the same colour into vertices and textures."""
    if "colors" not in attributes or not textured.any():
        return attributes
    others = {key: attribute for key, attribute in attributes.items() if key != "colors"}
    if textured.all():
        return others
    values, rows = attributes["colors"]
    rows = rows.copy()
    rows[textured] = len(values)
    return others | {"colors": Indexed(np.vstack([values, np.ones((1, 4), values.dtype)]), rows)}


def polygon_mesh(
    positions: np.ndarray,
    corners: np.ndarray,
    sizes: np.ndarray,
    attributes: dict[str, Indexed],
    name: str,
    warnings: list[str],
    slots: np.ndarray | None = None,
) -> Mesh:
    """A mesh from checked polygons. The attributes have the names of `Mesh`'s arrays; `slots` is by polygon."""
    if short := np.count_nonzero(sizes < 3):
        warnings.append(f"{short:,} faces have fewer than three corners, and are not drawn")
    triangles, polygon = triangulate(positions, corners, sizes)
    attributes = {key: Indexed(values, index[triangles]) for key, (values, index) in attributes.items()}
    return triangle_mesh(positions, corners[triangles], attributes, name, None if slots is None else slots[polygon])


def triangle_mesh(
    positions: np.ndarray, faces: np.ndarray, attributes: dict[str, Indexed], name: str, slots: np.ndarray | None = None
) -> Mesh:
    """Vertices keep their numbers. Where corners disagree about a vertex's attributes, copies of it are appended."""
    vertex = faces.ravel().astype(np.int64)
    indices = {key: attribute.rows.ravel() for key, attribute in attributes.items()}
    arrays = {}
    if indices and len(vertex):
        source = np.zeros(len(positions), np.int64)  # for each vertex, the corner that gives its attributes
        source[vertex] = np.arange(len(vertex))
        chosen = source[vertex]
        others = np.flatnonzero(np.any([index != index[chosen] for index in indices.values()], axis=0))
        if len(others):
            first, copy = distinct([vertex[others], *(index[others] for index in indices.values())])
            source = np.concatenate([source, others[first]])
            copies = positions[vertex[others[first]]]
            vertex[others] = len(positions) + copy
            positions = np.concatenate([positions, copies])
        arrays = {key: attributes[key].values[index[source]] for key, index in indices.items()}
    return Mesh(positions, vertex.reshape(-1, 3), **arrays, slots=slots, name=name)


def distinct(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """For columns of indices: one row of each kind, and the kind of every row."""
    spans = [int(column.max()) + 1 for column in columns]
    if len(columns) > 2 and math.prod(spans) >= 2**62:
        return distinct([distinct(columns[:2])[1], *columns[2:]])
    kinds, kind = np.unique(np.ravel_multi_index(tuple(columns), spans), return_inverse=True)
    example = np.empty(len(kinds), np.int64)
    example[kind] = np.arange(len(kind))
    return example, kind


def by_value(rows: np.ndarray) -> Indexed:
    """Each different row once, so that corners with equal values can go on sharing a vertex."""
    if not len(rows):
        return Indexed(rows, np.empty(0, np.int64))
    example, kind = distinct([np.unique(column, return_inverse=True)[1] for column in rows.T])
    return Indexed(rows[example], kind)
