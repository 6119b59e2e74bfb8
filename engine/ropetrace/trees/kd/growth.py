"""Growing a SAH kd-tree one level at a time, whichever way its planes are chosen.

A reference is a quad, or the piece of one that lies in a node. A plane cuts the references that it crosses in two, and
each piece gets the box of its own part of the quad. No box is flat, so a reference is left of a plane if its low bound
is below it, right of it if its high bound is above, and always one or both.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.kd.cutting import cut, thicken
from ropetrace.trees.kd.outline import Outline
from ropetrace.trees.morton import morton_order
from ropetrace.trees.tree import Tree

LEAF_SIZE = 16  # a node with no more references than this is not split
MOST_REFERENCES = 4  # for each quad, on average; long slivers would otherwise be cut without end
DEEPEST = 96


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
    np.take(boxes, quads[:count], 0, pieces[:count], "clip")
    thicken(pieces[:count])
    members, spare, settled = (np.empty(capacity + 1, np.uint32) for _ in range(3))
    members[:count] = np.arange(count)
    firsts, counts = np.empty(2 * capacity, np.int32), np.empty(2 * capacity, np.int32)
    totals = np.array([count, 1, 0])  # of references, of nodes, and of references in leaves
    starts, (nodes, places), depth = np.array([0, count]), np.zeros((2, 1), np.int32), 0
    while len(nodes):
        level, first_new = Level(pieces, members, starts, _fit(pieces, members, starts), places), totals[0]
        planes = choose(level) if depth < DEEPEST and count > LEAF_SIZE else Planes.none(level)
        nodes, starts, places, cuts = _split(*level[:3], *planes, nodes, spare, settled, firsts, counts, totals)
        if len(cuts):
            cut(corners, quads, pieces, cuts, first_new, *planes)
        members, spare, depth = spare, members, depth + 1
    return Outline(firsts[: totals[1]], counts[: totals[1]], settled[: totals[2]]).tree(pieces, quads)


@kernel
def _fit(pieces: np.ndarray, members: np.ndarray, starts: np.ndarray) -> np.ndarray:
    bounds = np.empty((len(starts) - 1, 6), np.float32)
    for node in range(len(bounds)):
        x0 = y0 = z0 = np.float32(np.inf)
        x1 = y1 = z1 = np.float32(-np.inf)
        for i in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            piece = members[i]
            x0, y0, z0 = min(x0, pieces[piece, 0]), min(y0, pieces[piece, 1]), min(z0, pieces[piece, 2])
            x1, y1, z1 = max(x1, pieces[piece, 3]), max(y1, pieces[piece, 4]), max(z1, pieces[piece, 5])
        bounds[node, 0], bounds[node, 1], bounds[node, 2] = x0, y0, z0
        bounds[node, 3], bounds[node, 4], bounds[node, 5] = x1, y1, z1
    return bounds


@kernel
def _split(
    pieces: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    axes: np.ndarray,
    positions: np.ndarray,
    nodes: np.ndarray,
    next_members: np.ndarray,
    settled: np.ndarray,
    firsts: np.ndarray,
    counts: np.ndarray,
    totals: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Enter a level's `nodes` in the outline. Returns the next level's nodes, starts and places, and what to `cut`."""
    most = 2 * len(nodes)
    next_nodes, places = np.empty(most, np.int32), np.empty(most, np.int32)
    next_starts, to_cut = np.empty(most + 1, np.int64), np.empty((starts[-1], 2), np.uint32)
    room = 0
    for index in range(len(nodes)):
        room = max(room, starts[index + 1] - starts[index] + 1)
    sides, crossed = np.empty(2 * room, np.uint32), np.empty(room, np.uint32)  # left's references, then right's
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
                sides[lefts] = sides[np.uint64(room) + rights] = piece
                crossed[cuts] = np.uint64(room) + rights
                lefts, rights = lefts + np.uint64(is_left), rights + np.uint64(is_right)
                cuts += np.uint64(is_left & is_right)
        if lefts == 0 or rights == 0 or made_pieces + np.int64(cuts) > len(pieces):
            firsts[node], counts[node] = done, end - start
            for i in range(start, end):
                settled[done] = members[i]
                done += 1
            continue
        for k in range(cuts):
            row = made_pieces - totals[0]
            to_cut[row, 0], to_cut[row, 1], sides[crossed[k]] = sides[crossed[k]], index, made_pieces
            made_pieces += 1
        firsts[node], counts[node] = made_nodes, 0
        for side in range(2):
            size = np.int64(rights if side else lefts)
            if size <= LEAF_SIZE:
                firsts[made_nodes], counts[made_nodes] = done, size
                for i in range(size):
                    settled[np.uint64(done + i)] = sides[np.uint64(side * room + i)]
                done += size
            else:
                first = next_starts[kept]
                for i in range(size):
                    next_members[np.uint64(first + i)] = sides[np.uint64(side * room + i)]
                next_nodes[kept], places[kept], next_starts[kept + 1] = made_nodes, 2 * index + side, first + size
                kept += 1
            made_nodes += 1
    to_cut = to_cut[: made_pieces - totals[0]]
    totals[0], totals[1], totals[2] = made_pieces, made_nodes, done
    return next_nodes[:kept], next_starts[: kept + 1], places[:kept], to_cut
