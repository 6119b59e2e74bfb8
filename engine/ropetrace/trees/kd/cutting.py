"""Cutting references in two at a plane, so that each piece has the box of its own part of the quad.

This is the spatial split of Stich, Friedrich and Dietrich (2009). It is most of a build's arithmetic, so the cuts of a
level are gathered into blocks, over which it vectorises.
"""

from typing import Any

import numpy as np

from ropetrace.intrinsics import AHEAD, prefetch
from ropetrace.jit import kernel

_BLOCK = 64
# A block's rows: four corners as _Points, the reference's _Rectangle, and then those of its two pieces.
_WHOLE, _BELOW, _ABOVE, _END = (rows * _BLOCK for rows in (12, 16, 20, 24))

_Point = tuple[float, float, float]  # the height above a plane, and the place along it
_Rectangle = tuple[float, float, float, float]  # along a plane: low and high, twice


@kernel
def _below(x: float) -> Any:
    """Lower by a float32 step or two. That covers the rounding of a cut, and gives a flat box some thickness."""
    return x - abs(x) * 2.0**-22 - 1e-30


@kernel
def first_pieces(boxes: np.ndarray, quads: np.ndarray, pieces: np.ndarray) -> None:
    """Each quad whole, in a box that is not flat."""
    for i in range(len(boxes)):
        quad = np.uint32(quads[i])
        for k in range(3):
            low, high = boxes[quad, k], boxes[quad, k + 3]
            pieces[i, k], pieces[i, k + 3] = np.float32(_below(low)) if low == high else low, high


@kernel
def cut(
    corners: np.ndarray,
    quads: np.ndarray,
    pieces: np.ndarray,
    cuts: np.ndarray,
    first: int,
    axes: np.ndarray,
    positions: np.ndarray,
) -> None:
    """Each row of `cuts` is a reference and its node. It keeps its lower piece; the upper ones go from `first` on."""
    block, last, last_corners = np.zeros(_END), len(cuts) - 1, corners[:, 3, 2]
    for start in range(0, len(cuts), _BLOCK):
        count = min(len(cuts) - start, _BLOCK)
        for i in range(count):
            piece, node = cuts[np.uint64(start + i), 0], cuts[np.uint64(start + i), 1]
            near = quads[cuts[np.uint64(min(start + i + AHEAD, last)), 0]]
            far = cuts[np.uint64(min(start + i + 2 * AHEAD, last)), 0]
            prefetch(corners, near)
            prefetch(last_corners, near)
            prefetch(quads, far)
            prefetch(pieces, far)
            quad, (w, u, v) = np.uint32(quads[piece]), _turned(axes[node])
            for corner in range(4):
                block[3 * corner * _BLOCK + i] = np.float64(corners[quad, corner, w]) - positions[node]
                block[(3 * corner + 1) * _BLOCK + i] = corners[quad, corner, u]
                block[(3 * corner + 2) * _BLOCK + i] = corners[quad, corner, v]
            block[_WHOLE + i], block[_WHOLE + _BLOCK + i] = pieces[piece, u], pieces[piece, np.uint32(u + 3)]
            block[_WHOLE + 2 * _BLOCK + i] = pieces[piece, v]
            block[_WHOLE + 3 * _BLOCK + i] = pieces[piece, np.uint32(v + 3)]
        _cut_block(block)
        for i in range(count):
            row = np.uint64(start + i)
            lower, node, upper = cuts[row, 0], cuts[row, 1], np.uint32(first + start + i)
            w, u, v = _turned(axes[node])
            quads[upper], pieces[upper, np.uint32(w + 3)] = quads[lower], pieces[lower, np.uint32(w + 3)]
            pieces[upper, w] = pieces[lower, np.uint32(w + 3)] = positions[node]
            for k in range(4):
                bound = np.uint32((u if k < 2 else v) + 3 * (k & 1))
                pieces[lower, bound] = block[_BELOW + k * _BLOCK + i]
                pieces[upper, bound] = block[_ABOVE + k * _BLOCK + i]


@kernel
def _turned(axis: int) -> tuple[Any, Any, Any]:
    """An axis and the two others. numba indexes faster by unsigned numbers."""
    return np.uint32(axis), np.uint32(axis == 0), np.uint32(1 + (axis != 2))


@kernel
def _cut_block(block: np.ndarray) -> None:
    """Always the whole block: only a fixed count tells the compiler that the rows do not overlap."""
    for i in range(_BLOCK):
        a = block[i], block[_BLOCK + i], block[2 * _BLOCK + i]
        b = block[3 * _BLOCK + i], block[4 * _BLOCK + i], block[5 * _BLOCK + i]
        c = block[6 * _BLOCK + i], block[7 * _BLOCK + i], block[8 * _BLOCK + i]
        d = block[9 * _BLOCK + i], block[10 * _BLOCK + i], block[11 * _BLOCK + i]
        seam = _with_crossing((np.inf, -np.inf, np.inf, -np.inf), b, c)
        seam = _with_crossing(_with_crossing(seam, a, b), a, c)
        seam = _with_crossing(_with_crossing(seam, d, b), d, c)
        below = _with_point(_with_point(_with_point(_with_point(seam, a, 1.0), b, 1.0), c, 1.0), d, 1.0)
        above = _with_point(_with_point(_with_point(_with_point(seam, a, -1.0), b, -1.0), c, -1.0), d, -1.0)
        for k in range(4):
            block[_BELOW + k * _BLOCK + i], block[_ABOVE + k * _BLOCK + i] = below[k], above[k]
    for row in range(0, 8, 2):  # each piece on each axis stays within the whole
        whole, part = np.uint64(_WHOLE + (row & 2) * _BLOCK), np.uint64(_BELOW + row * _BLOCK)
        for j in range(np.uint64(_BLOCK)):
            highs = j + np.uint64(_BLOCK)
            block[part + j], block[part + highs] = _narrowed(
                block[whole + j], block[whole + highs], block[part + j], block[part + highs]
            )


@kernel
def _with_crossing(box: _Rectangle, a: _Point, b: _Point) -> _Rectangle:
    share = abs(a[0]) / (abs(a[0]) + abs(b[0]) + 1e-300)
    return _with_point(box, (a[0] * b[0], a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])), 1.0)


@kernel
def _with_point(box: _Rectangle, point: _Point, up: float) -> _Rectangle:
    """A point above the plane is left out."""
    height, x, y = point
    away = np.inf if height * up > 0 else 0.0
    return min(box[0], x + away), max(box[1], x - away), min(box[2], y + away), max(box[3], y - away)


@kernel
def _narrowed(low: float, high: float, part_low: float, part_high: float) -> tuple[float, float]:
    new_low, new_high = max(_below(part_low), low), min(-_below(-part_high), high)
    is_solid = np.float32(new_low) < np.float32(new_high)
    return new_low if is_solid else low, new_high if is_solid else high
