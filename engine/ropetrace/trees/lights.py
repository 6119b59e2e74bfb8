"""The tree that picks a light by its likely contribution at a point (Conty Estevez and Kulla 2018).

Inner node k holds its two children, and parts leaves 0 to k from those after. So a leaf's rank tells the way to it.
"""

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees import morton

LIGHT_CLUSTER = np.dtype(
    [
        ("centre", "f4", 3),
        ("radius", "f4"),
        ("axis", "f4", 3),
        ("intensity", "f4"),
        # Normals lie within this angle of the axis, and light within a right angle more. A narrow spot's is negative.
        ("cos_spread", "f4"),
        ("sin_spread", "f4"),
        ("link", "i4"),  # an inner node, or the complement of a light's index
        ("unused", "i4"),
    ]
)


def build(bounds: np.ndarray, names: np.ndarray) -> tuple[np.ndarray, int, np.ndarray]:
    """Return the clusters [n − 1, 2], the root's link and each light's rank.

    A row of `bounds` is a light's box, axis, spread and intensity. Its leaf links to its index in `names`.
    """
    boxes = bounds[:, :6]
    # Points on a line have boxes of no area, by which the builder could not tell near from far.
    margin = 1e-3 * np.ptp(boxes.reshape(-1, 3), axis=0).max()
    tree = morton.build((boxes + np.repeat([-margin, margin], 3)).astype(np.float32))
    count = len(boxes)
    nodes = np.zeros((2 * count - 1, 11))
    nodes[:count] = bounds[tree.items]
    first_rank, links = _merge(nodes, tree.children)
    links[:count] = ~names[tree.items]

    clusters = np.zeros(len(nodes), LIGHT_CLUSTER)
    clusters["centre"] = (nodes[:, :3] + nodes[:, 3:6]) / 2
    clusters["radius"] = np.linalg.norm(nodes[:, 3:6] - nodes[:, :3], axis=1) / 2
    clusters["axis"], clusters["link"] = nodes[:, 6:9], links
    clusters["cos_spread"], clusters["sin_spread"] = np.cos(nodes[:, 9]), np.sin(nodes[:, 9])
    clusters["intensity"] = np.maximum(nodes[:, 10] / nodes[-1, 10], 1e-20)
    pairs = np.empty((count - 1, 2), LIGHT_CLUSTER)
    pairs[links[count:]] = clusters[tree.children]
    ranks = np.empty(count, np.int32)
    ranks[tree.items] = first_rank[:count]
    return pairs, int(links[-1]), ranks


@kernel
def _merge(nodes: np.ndarray, children: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fill the inner rows (box, axis, spread, intensity). Return each node's first rank, and inner nodes' numbers."""
    leaves = len(nodes) - len(children)
    counts = np.ones(len(nodes), np.int32)
    for i in range(leaves, len(nodes)):
        a, b = children[i - leaves, 0], children[i - leaves, 1]
        counts[i], nodes[i, 10] = counts[a] + counts[b], nodes[a, 10] + nodes[b, 10]
        cosine = 0.0
        for k in range(3):
            nodes[i, k], nodes[i, k + 3] = min(nodes[a, k], nodes[b, k]), max(nodes[a, k + 3], nodes[b, k + 3])
            cosine += nodes[a, 6 + k] * nodes[b, 6 + k]
        if nodes[a, 9] < nodes[b, 9]:
            a, b = b, a
        # The least cone around both: turn the wider one's axis towards the other's.
        wide, narrow, apart = max(nodes[a, 9], 0.0), max(nodes[b, 9], 0.0), np.arccos(min(max(cosine, -1.0), 1.0))
        spread, own, other = max(wide, (wide + apart + narrow) / 2), 1.0, 0.0
        if spread >= np.pi or apart > 3.14:
            spread = np.pi
        elif spread > wide and apart > 1e-6:
            own, other = np.sin(apart - spread + wide) / np.sin(apart), np.sin(spread - wide) / np.sin(apart)
        nodes[i, 9] = spread
        for k in range(6, 9):
            nodes[i, k] = own * nodes[a, k] + other * nodes[b, k]

    first, numbers = np.zeros(len(nodes), np.int32), np.zeros(len(nodes), np.int32)
    for i in range(len(nodes) - 1, leaves - 1, -1):
        a, b = children[i - leaves, 0], children[i - leaves, 1]
        first[a], first[b] = first[i], first[i] + counts[a]
        numbers[i] = first[b] - 1
    return first, numbers
