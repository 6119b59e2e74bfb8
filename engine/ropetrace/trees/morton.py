"""The bottom-up builder of Park and Baek (2021): sort by Morton code, then pair neighbours level by level.

A cluster's bin is the window of clusters around it in Morton order. Two clusters pair when each is the other's best
choice in its bin, judged by the area of their merged box (Meister and Bittner 2018) and not by the distance of their
centres.
"""

from typing import NamedTuple

import numpy as np

from ropetrace.jit import kernel
from ropetrace.parallel import SPAN, over_spans
from ropetrace.trees.tree import Tree, with_leaves

BIN_RADIUS = 8
# The top of a tree decides most of its cost and holds few clusters, so bins widen until a level takes two tests for
# each leaf, within these bounds. More than that makes the tree no cheaper.
_FEWEST_TESTS, _MOST_TESTS, _WIDEST_RADIUS = 1 << 13, 1 << 17, 128
_BLOCK = 4096  # clusters that are searched together, in the processor's cache
_LEAST_PROGRESS = 64  # a level that pairs fewer than one cluster in so many has stalled


class Morton:
    refits = True

    def build(self, boxes: np.ndarray, corners: np.ndarray) -> Tree:
        return build(boxes)


def build(boxes: np.ndarray, radius: int = BIN_RADIUS) -> Tree:
    """Build a tree over float32 boxes [n, 6], with n ≥ 1."""
    order = morton_order(boxes)
    nodes = with_leaves(boxes, order)
    return Tree(nodes, _pair_levels(nodes, radius), order)


def morton_order(boxes: np.ndarray) -> np.ndarray:
    """The indices that sort boxes along the Morton curve through their centres."""
    index_bits = int(len(boxes) - 1).bit_length()
    keys = np.empty(len(boxes), np.int64)
    _morton_keys(boxes, index_bits, keys)
    keys.sort()  # far quicker than an argsort, and the index in the low bits makes it stable
    return (keys & ((1 << index_bits) - 1)).astype(np.int32)


@kernel
def _spread(x: int) -> int:
    """Put two zeros after each of 21 bits."""
    x = (x | x << 32) & 0x1F00000000FFFF
    x = (x | x << 16) & 0x1F0000FF0000FF
    x = (x | x << 8) & 0x100F00F00F00F00F
    x = (x | x << 4) & 0x10C30C30C30C30C3
    return (x | x << 2) & 0x1249249249249249


@kernel
def _twice_centre(flat: np.ndarray, i: int) -> tuple[float, float, float]:
    return (
        np.float64(flat[np.uint64(6 * i)]) + flat[np.uint64(6 * i + 3)],
        np.float64(flat[np.uint64(6 * i + 1)]) + flat[np.uint64(6 * i + 4)],
        np.float64(flat[np.uint64(6 * i + 2)]) + flat[np.uint64(6 * i + 5)],
    )


@kernel
def _morton_keys(boxes: np.ndarray, index_bits: int, keys: np.ndarray) -> None:
    flat = np.ascontiguousarray(boxes).reshape(-1)  # a stride that the compiler knows lets it vectorise
    x0 = y0 = z0 = np.inf
    x1 = y1 = z1 = -np.inf
    for i in range(len(keys)):
        x, y, z = _twice_centre(flat, i)
        x0, y0, z0, x1, y1, z1 = min(x0, x), min(y0, y), min(z0, z), max(x1, x), max(y1, y), max(z1, z)
    scale = (2**21 - 1) / max(x1 - x0, y1 - y0, z1 - z0, 1e-300)
    for i in range(len(keys)):
        x, y, z = _twice_centre(flat, i)
        code = (
            _spread(int((x - x0) * scale)) << 2 | _spread(int((y - y0) * scale)) << 1 | _spread(int((z - z0) * scale))
        )
        keys[i] = code >> index_bits << index_bits | i


class _Level(NamedTuple):
    """Clusters in Morton order, with room for as many as there are leaves."""

    bounds: np.ndarray  # float32 [6, n]: one row for each bound, so that the search vectorises
    ids: np.ndarray  # their nodes


def _pair_levels(nodes: np.ndarray, radius: int) -> np.ndarray:
    """Fill in the inner nodes' boxes, and return their children. The wide levels are shared among the cores."""
    count = (len(nodes) + 1) // 2
    children, steps = np.empty((count - 1, 2), np.int32), np.empty(count, np.int32)
    level = _Level(np.empty((6, count), np.float32), np.arange(count, dtype=np.int32))
    spare = _Level(*map(np.empty_like, level))
    over_spans(count, lambda span: np.copyto(level.bounds[:, span], nodes[span].T))

    def find(span: slice) -> tuple[int, int]:
        return _find_partners(level.bounds, count, span.start, span.stop, radius, steps)

    def merge(span: slice) -> None:
        firsts, seconds = tallies[: span.start // SPAN].sum(0).tolist()
        made, kept = len(nodes) + 1 - count + firsts, span.start - seconds
        _merge_pairs(*level, steps, span.start, span.stop, *spare, kept, nodes, children, made)

    while count > SPAN:  # where no bin is widened
        tallies = np.array(over_spans(count, find))
        if (pairs := int(tallies[:, 0].sum())) * _LEAST_PROGRESS < count:
            break
        over_spans(count, merge)
        level, spare, count = spare, level, count - pairs
    _pair_the_rest(*level, count, radius, steps, *spare, nodes, children)
    return children


@kernel
def _pair_the_rest(
    bounds: np.ndarray,
    ids: np.ndarray,
    count: int,
    radius: int,
    steps: np.ndarray,
    new_bounds: np.ndarray,
    new_ids: np.ndarray,
    nodes: np.ndarray,
    children: np.ndarray,
) -> None:
    tests = min(max(2 * len(ids), _FEWEST_TESTS), _MOST_TESTS)
    stalled, zero = 0, np.int64(0)  # for a literal, numba would compile the kernels below once more
    while count > 1:
        # Nested boxes yield one pair a level. After many such levels, pair plain neighbours to stay O(n log n).
        if stalled > 32:
            pairs = count // 2
            for i in range(count):
                steps[i] = (i ^ 1) - i if i < 2 * pairs else 0
        else:
            pairs = _find_partners(bounds, count, zero, count, max(radius, min(tests // count, _WIDEST_RADIUS)), steps)[
                0
            ]
        _merge_pairs(
            bounds, ids, steps, zero, count, new_bounds, new_ids, zero, nodes, children, len(nodes) + 1 - count
        )
        bounds, ids, new_bounds, new_ids = new_bounds, new_ids, bounds, ids
        count, stalled = count - pairs, stalled + 1 if pairs * _LEAST_PROGRESS < count else 0


@kernel
def _find_partners(
    bounds: np.ndarray, count: int, first: int, end: int, radius: int, steps: np.ndarray
) -> tuple[int, int]:
    """Leave in `steps` how far off each cluster's partner is, or 0. Return how many have one after them, and before."""
    block = max(_BLOCK, 32 * radius)
    room = min(block + 4 * radius, count)
    bits, best = np.empty(room, np.int32), np.empty(room, np.int64)
    firsts = seconds = 0
    for start in range(first, end, block):
        # A choice is mutual or not by the partner's own bin, which reaches twice as far.
        low, high = max(start - 2 * radius, 0), min(start + block + 2 * radius, count)
        _choose(bounds, low, high, radius, bits, best)
        found = steps[start : min(start + block, end)]
        for i in range(len(found)):  # with no branch, and no test for a negative index
            key = best[np.uint64(start - low + i)]
            step = ((key & 0xFFFFFFFF) >> 2) * (2 * (key & 1) - 1)
            found[i] = step & -np.int64(best[np.uint64(start - low + i + step)] == key ^ 1)
        for i in range(len(found)):
            firsts, seconds = firsts + (found[i] > 0), seconds + (found[i] < 0)
    return firsts, seconds


@kernel
def _choose(bounds: np.ndarray, low: int, high: int, radius: int, bits: np.ndarray, best: np.ndarray) -> None:
    """Leave in `best` each cluster's least key: the merged area's bits, the distance, a parity, and the direction.

    Both clusters of a pair compute the same key, so the least of all is mutual and every level makes progress.
    The parity makes a run of equal boxes pair off in one level, where it would otherwise lose one pair a level.
    """
    areas = bits.view(np.float32)
    x0, y0, z0 = bounds[0][low:], bounds[1][low:], bounds[2][low:]
    x1, y1, z1 = bounds[3][low:], bounds[4][low:], bounds[5][low:]
    for i in range(high - low):
        best[i] = 2**63 - 1
    for step in range(1, min(radius, high - low - 1) + 1):
        n = high - low - step
        u0, v0, w0, u1, v1, w1 = x0[step:], y0[step:], z0[step:], x1[step:], y1[step:], z1[step:]
        for i in range(n):
            x = _most(x1[i], u1[i]) - _least(x0[i], u0[i])
            y = _most(y1[i], v1[i]) - _least(y0[i], v0[i])
            z = _most(z1[i], w1[i]) - _least(z0[i], w0[i])
            areas[i] = abs(x * y + y * z + z * x)
        for i in range(n):
            best[i] = min(best[i], np.int64(bits[i]) << 32 | step << 2 | (low + i & 1) << 1 | 1)
        ahead = best[step:]
        for i in range(n):
            ahead[i] = min(ahead[i], np.int64(bits[i]) << 32 | step << 2 | (low + i & 1) << 1)


@kernel
def _merge_pairs(
    bounds: np.ndarray,
    ids: np.ndarray,
    steps: np.ndarray,
    first: int,
    end: int,
    new_bounds: np.ndarray,
    new_ids: np.ndarray,
    kept: int,
    nodes: np.ndarray,
    children: np.ndarray,
    made: int,
) -> None:
    """Write the next level from its cluster `kept` on, and give each pair a parent, from the node `made` on."""
    # Which clusters pair is as good as random, so they are listed without a branch, and indexed without a sign.
    survivors, parents = np.empty(_BLOCK + 1, np.uint32), np.empty(_BLOCK + 1, np.uint32)
    for start in range(first, end, _BLOCK):
        survivor_count = parent_count = 0
        for i in range(start, min(start + _BLOCK, end)):
            survivors[survivor_count], parents[parent_count] = i, survivor_count
            survivor_count, parent_count = survivor_count + (steps[i] >= 0), parent_count + (steps[i] > 0)
        for j in range(survivor_count):
            own, place = survivors[j], np.uint64(kept + j)
            other, new_ids[place] = np.uint64(own + steps[own]), ids[own]
            for k in range(3):
                new_bounds[k, place] = _least(bounds[k, own], bounds[k, other])
                new_bounds[k + 3, place] = _most(bounds[k + 3, own], bounds[k + 3, other])
        for j in range(parent_count):
            own, place, row = survivors[parents[j]], np.uint64(kept + parents[j]), np.uint64(made + j - len(ids))
            children[row, 0], children[row, 1], new_ids[place] = ids[own], ids[np.uint64(own + steps[own])], made + j
            for k in range(6):
                nodes[np.uint64(made + j), k] = new_bounds[k, place]
        kept, made = kept + survivor_count, made + parent_count


# One instruction each, where `min` and `max` take several to look out for NaN.


@kernel
def _least(a: float, b: float) -> float:
    return b if b < a else a


@kernel
def _most(a: float, b: float) -> float:
    return b if b > a else a
