"""Polygons to triangles. One of n corners always gives n − 2, wound as it was, and the polygons' order is kept."""

import numpy as np

from ropetrace.errors import InputError

# Ear clipping takes up to n² / 2 steps for n corners. This many take seconds, and suffice for one outline of 28,000.
_STEPS = 400_000_000
_STEPS_PER_CORNER = 200


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """start, start + 1, ... for `count` items, for each pair in turn."""
    return np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def strip_triangles(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The corners [n, 3] of strips, in which every second triangle is listed the other way round."""
    counts = np.maximum(sizes - 2, 0)
    first = ranges(starts, counts)
    odd = (first - np.repeat(starts, counts)) % 2
    return np.column_stack([first + odd, first + 1 - odd, first + 2])


def triangulate(positions: np.ndarray, corners: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Triangles [n, 3] as indices into `corners`, and the polygon that each came from.

    `corners` holds the polygons' vertex indices, one polygon after another; `sizes` says how many each has.
    """
    if (sizes == 3).all():
        return np.arange(len(corners)).reshape(-1, 3), np.arange(len(sizes))
    starts, yields = np.cumsum(sizes) - sizes, np.maximum(sizes - 2, 0)
    polygon = np.repeat(np.arange(len(sizes)), yields)
    second = ranges(starts + 1, yields)
    triangles = np.column_stack([starts[polygon], second, second + 1])

    # A fan covers a polygon exactly unless one of its triangles is turned over.
    a, b, c = (positions[corners[column]].astype(float, copy=False) for column in triangles.T)
    areas = np.cross(b - a, c - a)
    normals = np.column_stack([np.bincount(polygon, area, len(sizes)) for area in areas.T])
    folded = np.zeros(len(sizes), bool)
    folded[polygon[np.einsum("ij,ij->i", areas, normals[polygon]) < 0]] = True

    quads = np.flatnonzero(folded & (sizes == 4))  # their other diagonal serves
    triangles[(folded & (sizes == 4))[polygon]] = (starts[quads, None] + (1, 2, 3, 1, 3, 0)).reshape(-1, 3)
    larger = folded & (sizes > 4)
    if larger.any():
        if np.square(sizes[larger], dtype=float).sum() / 2 > _STEPS + _STEPS_PER_CORNER * sizes[larger].sum():
            face = np.argmax(sizes * larger)
            raise InputError(f"face {face} is concave and has {sizes[face]} corners; export the model as triangles")
        members = ranges(starts[larger], sizes[larger])
        flat = _flattened(positions[corners[members]], np.repeat(normals[larger], sizes[larger], axis=0))
        firsts = np.cumsum(sizes[larger]) - sizes[larger]
        clipped = [first + _clip_ears(flat[first : first + n]) for first, n in zip(firsts, sizes[larger], strict=True)]
        triangles[larger[polygon]] = members[np.concatenate(clipped)]
    return triangles, polygon


def _flattened(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """[n, 2] as seen along the axis nearest to each point's normal, so that outlines run counter-clockwise."""
    rows, axis = np.arange(len(points)), np.abs(normals).argmax(1)
    x, y = points[rows, (axis + 1) % 3] * np.sign(normals[rows, axis]), points[rows, (axis + 2) % 3]
    return np.column_stack([x, y]).astype(float)


def _clip_ears(points: np.ndarray) -> np.ndarray:
    """The n − 2 counter-clockwise triangles of a flat outline."""
    import mapbox_earcut

    found = mapbox_earcut.triangulate_float64(points, np.array([len(points)], np.uint32)).reshape(-1, 3)
    # Earcut leaves out triangles with no area. Empty ones take their place, so that later faces keep their numbers.
    triangles = np.zeros((len(points) - 2, 3), np.int64)
    triangles[: len(found)] = found
    return triangles
