"""The `mass-kd` builder: planes through the centre of mass, on x, y and z in turn. What they cross stays put."""

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.kd.outline import Outline
from ropetrace.trees.morton import morton_order
from ropetrace.trees.tree import Tree

LEAF_SIZE = 4


class MassKd:
    refits = True  # every quad is in one place, and whole

    def build(self, boxes: np.ndarray, corners: np.ndarray) -> Tree:
        return outline(boxes, corners).tree(boxes, np.arange(len(boxes), dtype=np.int32))


def outline(boxes: np.ndarray, corners: np.ndarray) -> Outline:
    """A node that keeps quads is two nodes here: the first has those in a leaf, and the second has the two halves."""
    order = morton_order(boxes)
    a, b, c, d = corners[order].astype(float).transpose(1, 0, 2)
    paired = (c != d).any(1, keepdims=True)
    # Every triangle weighs the same. A row: the sum of the quad's triangles' centroids, and their number.
    moments = np.hstack([(a + b + c + paired * (b + c + d)) / 3, 1 + paired])
    members = np.arange(len(order), dtype=np.uint32)
    firsts, counts = _divide(boxes[order], moments, members)
    return Outline(firsts, counts, order[members].astype(np.uint32))


@kernel
def _divide(boxes: np.ndarray, moments: np.ndarray, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Reorders `members` so that each leaf has a range of them, which keeps its Morton order."""
    total = len(members)
    firsts, counts, axes = np.zeros(2 * total, np.int32), np.zeros(2 * total, np.int32), np.zeros(2 * total, np.int32)
    groups, sizes = np.empty((3, total), np.uint32), np.zeros(3, np.int32)  # crossed, left, right
    counts[0], made, node = total, 1, 0
    while node < made:
        start, count, parted = firsts[node], counts[node], False
        axis = axes[node]
        for _ in range(3 if count > LEAF_SIZE and axis >= 0 else 0):  # a flat sheet has an axis that parts nothing
            moment = mass = 0.0
            for i in range(start, start + count):
                moment, mass = moment + moments[members[i], axis], mass + moments[members[i], 3]
            plane = moment / mass
            sizes[:] = 0
            for i in range(start, start + count):
                group = 1 if boxes[members[i], axis + 3] <= plane else 2 if boxes[members[i], axis] >= plane else 0
                groups[group, sizes[group]] = members[i]
                sizes[group] += 1
            axis, parted = (axis + 1) % 3, max(sizes[0], sizes[1], sizes[2]) < count
            if parted:
                break
        parent = node
        for group in range(3 if parted else 0):
            if sizes[group] == 0:
                continue
            child = parent
            if sizes[group] < count:  # more groups follow, under a second child
                firsts[parent], counts[parent], axes[parent] = made, 0, -1
                child, parent, made = made, made + 1, made + 2
            firsts[child], counts[child], axes[child] = start, sizes[group], axis if group else -1
            for i in range(sizes[group]):
                members[start + i] = groups[group, i]
            start, count = start + sizes[group], count - sizes[group]
        node += 1
    return firsts[:made], counts[:made]
