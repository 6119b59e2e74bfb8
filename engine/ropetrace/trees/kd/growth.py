"""Growing a SAH kd-tree one level at a time, whichever way its planes are chosen.

A reference is a quad, or the piece of one that lies in a node. A plane cuts the references that it crosses in two, and
each piece gets the box of its own part of the quad. No box is flat, so a reference is left of a plane if its low bound
is below it, right of it if its high bound is above, and always one or both.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ropetrace.intrinsics import AHEAD, enclose, prefetch
from ropetrace.jit import kernel
from ropetrace.trees.kd.cutting import cut, first_pieces
from ropetrace.trees.kd.outline import Outline
from ropetrace.trees.morton import morton_order
from ropetrace.trees.tree import Tree

LEAF_SIZE = 16  # a node with no more references than this is not split
MOST_REFERENCES = 4  # for each quad, on average; long slivers would otherwise be cut without end
DEEPEST = 96


class Level(NamedTuple):
    """The nodes at one depth that are large enough to split."""

    pieces: np.ndarray  # float32 [capacity, 6]: the box of every reference so far
    members: np.ndarray  # uint32: rows of `pieces`, node after node, and room to look ahead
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


class Scratch:
    """Working memory that can serve one build after another. Fresh pages would take a third of a build's time."""

    def __init__(self) -> None:
        self._arrays: dict[str, np.ndarray] = {}

    def take(self, name: str, shape: tuple[int, ...], dtype: type) -> np.ndarray:
        if name not in self._arrays or len(self._arrays[name]) < shape[0]:
            self._arrays[name] = np.empty(shape, dtype)
        return self._arrays[name][: shape[0]]


def grow(boxes: np.ndarray, corners: np.ndarray, choose: Chooser, scratch: Scratch | None = None) -> Tree:
    count, capacity, take = len(boxes), MOST_REFERENCES * len(boxes) + 64, (scratch or Scratch()).take
    pieces, quads = take("pieces", (capacity, 6), np.float32), take("quads", (capacity,), np.int32)
    quads[:count] = morton_order(boxes)  # which keeps each node's references close in memory, and its leaves' in space
    first_pieces(boxes, quads, pieces)
    members, spare, settled = (
        take(name, (capacity + 2 * AHEAD,), np.uint32) for name in ("members", "spare", "settled")
    )
    members[:count] = np.arange(count)
    firsts, counts = (take(name, (2 * capacity,), np.int32) for name in ("firsts", "counts"))
    work, to_cut = take("work", (3 * capacity + 3,), np.uint32), take("cuts", (capacity, 2), np.uint32)
    totals = np.array([count, 1, 0])  # of references, of nodes, and of references in leaves
    starts, (nodes, places), depth, made = np.array([0, count]), np.zeros((2, 1), np.int32), 0, count
    while width := len(nodes):
        # No kernel returns an array: numba takes microseconds to hand one over, and a small build feels that.
        level = Level(pieces, members, starts, np.empty((width, 6), np.float32), places)
        _fit(pieces, members, starts, level.bounds)
        planes = choose(level) if depth < DEEPEST and count > LEAF_SIZE else Planes.none(level)
        below = np.empty(2 * width, np.int32), np.empty(2 * width + 1, np.int64), np.empty(2 * width, np.int32)
        width, cuts = _split(*level[:3], *planes, nodes, spare, *below, settled, firsts, counts, totals, work, to_cut)
        if cuts:
            cut(corners, quads, pieces, to_cut[:cuts], made, *planes)
        nodes, starts, places = below[0][:width], below[1][: width + 1], below[2][:width]
        members, spare, depth, made = spare, members, depth + 1, made + cuts
    return Outline(firsts[: totals[1]], counts[: totals[1]], settled[: totals[2]]).tree(pieces, quads)


@kernel
def _fit(pieces: np.ndarray, members: np.ndarray, starts: np.ndarray, bounds: np.ndarray) -> None:
    for node in range(len(bounds)):
        far = np.float32(np.inf)
        box = (far, far, far, far, -far, -far, -far, -far)
        for i in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            prefetch(pieces, members[i + np.uint64(2 * AHEAD)])
            box = enclose(box, pieces, members[i])
        bounds[node, 0], bounds[node, 1], bounds[node, 2] = box[:3]
        bounds[node, 3], bounds[node, 4], bounds[node, 5] = box[5:]


@kernel
def _split(
    pieces: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    axes: np.ndarray,
    positions: np.ndarray,
    nodes: np.ndarray,
    next_members: np.ndarray,
    next_nodes: np.ndarray,
    next_starts: np.ndarray,
    places: np.ndarray,
    settled: np.ndarray,
    firsts: np.ndarray,
    counts: np.ndarray,
    totals: np.ndarray,
    work: np.ndarray,
    to_cut: np.ndarray,
) -> tuple[int, int]:
    """Enter a level's `nodes` in the outline, and list the next level and what to `cut`. Returns their lengths."""
    room = 0
    for index in range(len(nodes)):
        room = max(room, starts[index + 1] - starts[index] + 1)
    sides, crossed = work[: 2 * room], work[2 * room :]  # left's references, then right's
    made_pieces, made_nodes, done = totals[0], totals[1], totals[2]
    kept = next_starts[0] = 0
    for index in range(len(nodes)):
        start, end, axis, plane, node = starts[index], starts[index + 1], axes[index], positions[index], nodes[index]
        lefts = rights = cuts = np.uint64(0)
        if axis >= 0:
            low, high = np.uint64(axis), np.uint64(axis + 3)
            for i in range(np.uint64(start), np.uint64(end)):  # with no branch, and no test for a negative index
                piece = members[i]
                prefetch(pieces, members[i + np.uint64(2 * AHEAD)])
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
    made_here = made_pieces - totals[0]
    totals[0], totals[1], totals[2] = made_pieces, made_nodes, done
    return kept, made_here
