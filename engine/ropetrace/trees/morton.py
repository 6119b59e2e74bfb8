"""The bottom-up builder of Park and Baek (2021): sort by Morton code, then pair neighbours level by level.

A cluster's bin is the window of clusters around it in Morton order. Two clusters pair when each is the other's best
choice in its bin, judged by the area of their merged box (Meister and Bittner 2018) and not by the distance of their
centres.
"""

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.tree import Tree

BIN_RADIUS = 8
# The top of a tree decides most of its cost and holds few clusters, so bins widen until a level takes this many tests.
_LEVEL_BUDGET = 1 << 17


class Morton:
    refits = True

    def build(self, boxes: np.ndarray, corners: np.ndarray) -> Tree:
        return build(boxes)


def build(boxes: np.ndarray, radius: int = BIN_RADIUS) -> Tree:
    """Build a tree over float32 boxes [n, 6], with n ≥ 1."""
    order = morton_order(boxes)
    nodes = np.empty((2 * len(boxes) - 1, 6), np.float32)
    np.take(boxes, order, 0, nodes[: len(boxes)], "clip")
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


@kernel
def _choose_partners(live: np.ndarray, count: int, radius: int, bits: np.ndarray, best: np.ndarray) -> None:
    """Leave in `best` each cluster's least key: the merged area's bits, then the distance, then a parity.

    Both clusters of a pair compute the same key, so the least of all is mutual and every level makes progress.
    The parity makes a run of equal boxes pair off in one level, where it would otherwise lose one pair a level.
    """
    areas = bits.view(np.float32)
    for step in range(1, min(radius, count - 1) + 1):
        n = count - step
        x0, y0, z0, x1, y1, z1 = live[0], live[1], live[2], live[3], live[4], live[5]
        u0, v0, w0, u1, v1, w1 = x0[step:], y0[step:], z0[step:], x1[step:], y1[step:], z1[step:]
        for i in range(n):
            x = max(x1[i], u1[i]) - min(x0[i], u0[i])
            y = max(y1[i], v1[i]) - min(y0[i], v0[i])
            z = max(z1[i], w1[i]) - min(z0[i], w0[i])
            areas[i] = abs(x * y + y * z + z * x)
        for i in range(n):
            best[i] = min(best[i], np.int64(bits[i]) << 32 | step << 2 | (i & 1) << 1 | 1)
        ahead = best[step:]
        for i in range(n):
            ahead[i] = min(ahead[i], np.int64(bits[i]) << 32 | step << 2 | (i & 1) << 1)


def _pair_levels(nodes: np.ndarray, radius: int) -> np.ndarray:
    leaves = (len(nodes) + 1) // 2
    children, ids = np.empty((leaves - 1, 2), np.int32), np.arange(leaves, dtype=np.int32)
    live = np.array(nodes[:leaves].T, order="C")  # one row for each bound, so that the search vectorises
    bits, best = np.empty(leaves, np.int32), np.empty(leaves, np.int64)
    count, stalled = leaves, 0
    while count > 1:
        # Nested boxes yield one pair a level. After many such levels, pair plain neighbours to stay O(n log n).
        forced = stalled > 32
        if not forced:
            best[:count] = 2**63 - 1
            _choose_partners(live, count, max(radius, min(_LEVEL_BUDGET // count, 128)), bits, best)
        kept = _merge_pairs(live, count, best, forced, ids, nodes, children)
        count, stalled = kept, stalled + 1 if (count - kept) * 64 < count else 0
    return children


@kernel
def _merge_pairs(
    live: np.ndarray,
    count: int,
    best: np.ndarray,
    forced: bool,
    ids: np.ndarray,
    nodes: np.ndarray,
    children: np.ndarray,
) -> int:
    """Give each mutual pair a parent, close the gaps in `live`, and return how many clusters are left."""
    leaves, kept = len(ids), 0
    made = 2 * leaves - count
    for i in range(count):
        step = (best[i] & 0xFFFFFFFF) >> 2
        partner = i ^ 1 if forced else i + step if best[i] & 1 else i - step
        mutual = partner < count and (forced or best[partner] == best[i] ^ 1)
        if mutual and partner < i:
            continue
        if mutual:
            for k in range(3):
                nodes[made, k] = live[k, kept] = min(live[k, i], live[k, partner])
                nodes[made, k + 3] = live[k + 3, kept] = max(live[k + 3, i], live[k + 3, partner])
            children[made - leaves, 0], children[made - leaves, 1] = ids[i], ids[partner]
            ids[kept] = made
            made += 1
        else:
            for k in range(6):
                live[k, kept] = live[k, i]
            ids[kept] = ids[i]
        kept += 1
    return kept
