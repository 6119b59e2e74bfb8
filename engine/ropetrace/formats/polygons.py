"""Polygons to triangles. One of n corners always gives n − 2, wound as it was, and the polygons' order is kept."""

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.loops import suited_to

# Ear clipping is cubic at worst. This many steps take a few seconds, and suffice for one outline of 20,000 corners.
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
        members = ranges(starts[larger], sizes[larger])
        outlines = _flattened(positions[corners[members]], np.repeat(normals[larger], sizes[larger], axis=0))
        clipped = np.empty((yields[larger].sum(), 3), np.int64)
        clip = suited_to(4 * np.square(sizes[larger], dtype=float).sum(), _clip_ears)
        done = clip(*outlines, sizes[larger].astype(np.int64), clipped, _STEPS + _STEPS_PER_CORNER * len(members))
        if done < larger.sum():
            face = np.flatnonzero(larger)[done]
            raise InputError(f"face {face} is concave and has {sizes[face]} corners; export the model as triangles")
        triangles[larger[polygon]] = members[clipped]
    return triangles, polygon


def _flattened(points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x and y as seen along the axis nearest to each normal, so that outlines run counter-clockwise."""
    rows, axis = np.arange(len(points)), np.abs(normals).argmax(1)
    return points[rows, (axis + 1) % 3] * np.sign(normals[rows, axis]), points[rows, (axis + 2) % 3].astype(float)


def _clip_ears(x: np.ndarray, y: np.ndarray, sizes: np.ndarray, triangles: np.ndarray, steps: int) -> int:
    """Fill `triangles` (Meisters, "Polygons have ears", 1975), and return how many outlines `steps` sufficed for."""

    def turn(a: int, b: int, c: int) -> float:
        return (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])

    def same(a: int, b: int) -> bool:
        return x[a] == x[b] and y[a] == y[b]

    before, after = np.arange(len(x)) - 1, np.arange(len(x)) + 1
    first, filled = 0, 0
    for outline in range(len(sizes)):
        left = sizes[outline]
        before[first], after[first + left - 1] = first + left - 1, first
        b, misses, thinnest = first, 0, first
        while left > 2:
            a, c = before[b], after[b]
            area = turn(a, b, c)
            ear = area > 0 or same(a, b) or same(b, c) or same(a, c)
            p = after[c]
            while area > 0 and ear and p != a:
                # The bridge to a hole visits its ends twice, and their copies do not block an ear.
                if turn(c, a, p) >= 0 and turn(a, b, p) >= 0 and turn(b, c, p) >= 0:
                    ear = same(p, a) or same(p, c) or turn(before[p], p, after[p]) > 0
                p, steps = after[p], steps - 1
            steps -= 1
            if steps < 0:
                return outline
            if not ear:
                if misses == 0 or abs(area) < abs(turn(before[thinnest], thinnest, after[thinnest])):
                    thinnest = b
                b, misses = c, misses + 1
                if misses < left:
                    continue
                b = thinnest  # the outline crosses itself, or has no area left
                a, c = before[b], after[b]
            triangles[filled, 0], triangles[filled, 1], triangles[filled, 2] = a, b, c
            after[a], before[c] = c, a
            b, misses, left, filled = after[c], 0, left - 1, filled + 1  # skipping a corner avoids fans of slivers
        first += sizes[outline]
    return len(sizes)
