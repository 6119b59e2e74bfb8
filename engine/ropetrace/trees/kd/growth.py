"""Growing a SAH kd-tree one level at a time, whichever way its planes are chosen.

A reference is a quad, or the piece of one that lies in a node. A plane cuts the references that it crosses in two, and
each piece gets the box of its own part of the quad. No box is flat, so a reference is left of a plane if its low bound
is below it, right of it if its high bound is above, and always one or both.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.kd.outline import Outline
from ropetrace.trees.morton import morton_order
from ropetrace.trees.tree import Tree

LEAF_SIZE = 16  # a node with no more references than this is not split
MOST_REFERENCES = 4  # for each quad, on average; long slivers would otherwise be cut without end
DEEPEST = 96

_EDGE_STARTS, _EDGE_ENDS = np.array([[0, 1, 2, 1, 3], [1, 2, 0, 3, 2]], np.uint8)  # of a quad; each corner starts one


class Level(NamedTuple):
    """The nodes at one depth that are large enough to split."""

    pieces: np.ndarray  # float32 [capacity, 6]: the box of every reference so far
    members: np.ndarray  # uint32: rows of `pieces`, node after node
    starts: np.ndarray  # int64 [n + 1]: each node's range of `members`
    bounds: np.ndarray  # float32 [n, 6]
    places: np.ndarray  # int32 [n]: twice the parent's index in the level above, plus 1 for a right child


class Planes(NamedTuple):
    axes: np.ndarray  # int32 [n]; −1 where no split pays
    positions: np.ndarray  # float32 [n], strictly inside the node's bounds

    @classmethod
    def none(cls, level: Level) -> "Planes":
        return cls(np.full(len(level.bounds), -1, np.int32), np.zeros(len(level.bounds), np.float32))


# Called for each level in turn, from the root down.
Chooser = Callable[[Level], Planes]


def grow(boxes: np.ndarray, corners: np.ndarray, choose: Chooser) -> Tree:
    count, capacity = len(boxes), MOST_REFERENCES * len(boxes) + 64
    pieces, quads = np.empty((capacity, 6), np.float32), np.empty(capacity, np.int32)
    quads[:count] = morton_order(boxes)  # which keeps each node's references close in memory, and its leaves' in space
    bounds = _start(boxes, quads, pieces)
    members, spare, settled = (np.empty(capacity + 1, np.uint32) for _ in range(3))
    members[:count] = np.arange(count)
    firsts, counts = np.empty(2 * capacity, np.int32), np.empty(2 * capacity, np.int32)
    totals = np.array([count, 1, 0])  # of references, of nodes, and of references in leaves
    level = Level(pieces, members, np.array([0, count]), bounds, np.zeros(1, np.int32))
    nodes, depth = np.zeros(1, np.int32), 0
    corners = np.require(corners, requirements=["C", "W"])  # one layout, so that one compiled kernel serves
    while len(nodes):
        planes = choose(level) if depth < DEEPEST and count > LEAF_SIZE else Planes.none(level)
        nodes, *rest = _split(*level[:3], *planes, nodes, corners, quads, spare, settled, firsts, counts, totals)
        level, spare, depth = Level(pieces, spare, *rest), level.members, depth + 1
    settled = settled[: totals[2]]
    return Outline(firsts[: totals[1]], counts[: totals[1]], pieces.take(settled, 0), quads.take(settled)).tree()


@kernel
def _below(x: float) -> Any:
    """Lower by a float32 step or two. That covers the rounding of a cut, and gives a flat box some thickness."""
    return np.float32(x - abs(x) * 2.0**-22 - 1e-30)


@kernel
def _start(boxes: np.ndarray, quads: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    bounds = np.empty((1, 6), np.float32)
    for k in range(3):
        bounds[0, k], bounds[0, k + 3] = np.inf, -np.inf
    for i in range(len(boxes)):
        for k in range(3):
            low, high = boxes[quads[i], k], boxes[quads[i], k + 3]
            low = low if low < high else _below(low)
            pieces[i, k], pieces[i, k + 3] = low, high
            bounds[0, k], bounds[0, k + 3] = min(bounds[0, k], low), max(bounds[0, k + 3], high)
    return bounds


@kernel
def _cut(corners: np.ndarray, quad: int, axis: int, plane: float, pieces: np.ndarray, left: int, right: int) -> None:
    """Cut the reference `left` into itself and `right`, as Stich, Friedrich and Dietrich (2009) do."""
    w, u, v = np.uint32(axis), np.uint32((axis + 1) % 3), np.uint32((axis + 2) % 3)
    w_high, u_high, v_high = np.uint32(w + 3), np.uint32(u + 3), np.uint32(v + 3)
    far = np.inf
    lu0, lu1, lv0, lv1, ru0, ru1, rv0, rv1 = far, -far, far, -far, far, -far, far, -far
    for edge in range(5):
        a, b = _EDGE_STARTS[edge], _EDGE_ENDS[edge]
        pa, pb = np.float64(corners[quad, a, w]) - plane, np.float64(corners[quad, b, w]) - plane
        ua, va = np.float64(corners[quad, a, u]), np.float64(corners[quad, a, v])
        crosses = (pa < 0) != (pb < 0)
        share = pa / (pa - pb) if crosses else 0.0
        ux, vx = ua + share * (corners[quad, b, u] - ua), va + share * (corners[quad, b, v] - va)
        # Adding infinity takes a point out of a minimum, with no branch to mispredict.
        not_left, not_right, neither = 0.0 if pa < 0 else far, far if pa < 0 else 0.0, 0.0 if crosses else far
        lu0, lu1 = min(lu0, ua + not_left, ux + neither), max(lu1, ua - not_left, ux - neither)
        lv0, lv1 = min(lv0, va + not_left, vx + neither), max(lv1, va - not_left, vx - neither)
        ru0, ru1 = min(ru0, ua + not_right, ux + neither), max(ru1, ua - not_right, ux - neither)
        rv0, rv1 = min(rv0, va + not_right, vx + neither), max(rv1, va - not_right, vx - neither)
    pieces[right, w], pieces[right, w_high], pieces[left, w_high] = plane, pieces[left, w_high], plane
    u0, u1, v0, v1 = pieces[left, u], pieces[left, u_high], pieces[left, v], pieces[left, v_high]
    pieces[left, u], pieces[left, u_high] = _narrowed(u0, u1, lu0, lu1)
    pieces[left, v], pieces[left, v_high] = _narrowed(v0, v1, lv0, lv1)
    pieces[right, u], pieces[right, u_high] = _narrowed(u0, u1, ru0, ru1)
    pieces[right, v], pieces[right, v_high] = _narrowed(v0, v1, rv0, rv1)


@kernel
def _narrowed(low: float, high: float, part_low: float, part_high: float) -> tuple[float, float]:
    new_low, new_high = max(_below(part_low), low), min(-_below(-part_high), high)
    return (new_low, new_high) if new_low < new_high else (low, high)


@kernel
def _fit(pieces: np.ndarray, members: np.ndarray, start: int, end: int, bounds: np.ndarray, row: int) -> None:
    x0 = y0 = z0 = np.float32(np.inf)
    x1 = y1 = z1 = np.float32(-np.inf)
    for i in range(np.uint64(start), np.uint64(end)):
        piece = members[i]
        x0, y0, z0 = min(x0, pieces[piece, 0]), min(y0, pieces[piece, 1]), min(z0, pieces[piece, 2])
        x1, y1, z1 = max(x1, pieces[piece, 3]), max(y1, pieces[piece, 4]), max(z1, pieces[piece, 5])
    bounds[row, 0], bounds[row, 1], bounds[row, 2], bounds[row, 3], bounds[row, 4], bounds[row, 5] = (
        x0, y0, z0, x1, y1, z1
    )  # fmt: skip


@kernel
def _split(
    pieces: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    axes: np.ndarray,
    positions: np.ndarray,
    nodes: np.ndarray,
    corners: np.ndarray,
    quads: np.ndarray,
    next_members: np.ndarray,
    settled: np.ndarray,
    firsts: np.ndarray,
    counts: np.ndarray,
    totals: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Enter a level's `nodes` in the outline. Returns the next level's nodes, starts, bounds and places."""
    most = 2 * len(nodes)
    next_nodes, places = np.empty(most, np.int32), np.empty(most, np.int32)
    next_starts, next_bounds = np.empty(most + 1, np.int64), np.empty((most, 6), np.float32)
    sides, crossed = np.empty((2, starts[-1] + 1), np.uint32), np.empty(starts[-1] + 1, np.uint32)
    made_pieces, made_nodes, done = totals[0], totals[1], totals[2]
    kept = next_starts[0] = 0
    for index in range(len(nodes)):
        start, end, axis, plane, node = starts[index], starts[index + 1], axes[index], positions[index], nodes[index]
        lefts = rights = cuts = np.uint64(0)
        if axis >= 0:
            low, high = np.uint64(axis), np.uint64(axis + 3)
            for i in range(np.uint64(start), np.uint64(end)):  # with no branch, and no test for a negative index
                piece = members[i]
                is_left, is_right = pieces[piece, low] < plane, pieces[piece, high] > plane
                sides[0, lefts] = sides[1, rights] = piece
                crossed[cuts] = rights
                lefts, rights = lefts + np.uint64(is_left), rights + np.uint64(is_right)
                cuts += np.uint64(is_left & is_right)
        if lefts == 0 or rights == 0 or made_pieces + np.int64(cuts) > len(pieces):
            firsts[node], counts[node] = done, end - start
            for i in range(start, end):
                settled[done] = members[i]
                done += 1
            continue
        for k in range(cuts):
            piece = sides[1, crossed[k]]
            _cut(corners, np.uint32(quads[piece]), axis, plane, pieces, piece, np.uint32(made_pieces))
            sides[1, crossed[k]], quads[made_pieces] = made_pieces, quads[piece]
            made_pieces += 1
        firsts[node], counts[node] = made_nodes, 0
        for side in range(2):
            size = np.int64(rights if side else lefts)
            if size <= LEAF_SIZE:
                firsts[made_nodes], counts[made_nodes] = done, size
                for i in range(size):
                    settled[np.uint64(done + i)] = sides[side, i]
                done += size
            else:
                first = next_starts[kept]
                for i in range(size):
                    next_members[np.uint64(first + i)] = sides[side, i]
                _fit(pieces, next_members, first, first + size, next_bounds, kept)
                next_nodes[kept], places[kept], next_starts[kept + 1] = made_nodes, 2 * index + side, first + size
                kept += 1
            made_nodes += 1
    totals[0], totals[1], totals[2] = made_pieces, made_nodes, done
    return next_nodes[:kept], next_starts[: kept + 1], next_bounds[:kept], places[:kept]
