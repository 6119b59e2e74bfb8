"""From a kd-tree's outline, whose leaves hold many references, to a `Tree`, whose leaves hold one."""

from typing import NamedTuple

import numpy as np

from ropetrace.intrinsics import AHEAD, prefetch
from ropetrace.jit import kernel
from ropetrace.trees.tree import Tree


class Outline(NamedTuple):
    """Node 0 is the root, and parents come before their children."""

    firsts: np.ndarray  # int32: an inner node's two children are this and the next; a leaf's references start here
    counts: np.ndarray  # int32: a leaf's number of references; 0 for an inner node
    references: np.ndarray  # uint32, leaf after leaf

    def tree(self, boxes: np.ndarray, quads: np.ndarray) -> Tree:
        """Takes each reference's box and quad. A node's box fits what it holds, which may be far less than its cell."""
        leaves = len(self.references)
        nodes, items = np.empty((2 * leaves - 1, 6), np.float32), np.empty(leaves, np.int32)
        _gather(self.references, boxes, quads, nodes, items)
        return Tree(nodes, _join(self.firsts, self.counts, nodes), items)


@kernel
def _gather(references: np.ndarray, boxes: np.ndarray, quads: np.ndarray, nodes: np.ndarray, items: np.ndarray) -> None:
    for i in range(len(references)):
        reference = references[i]
        prefetch(boxes, references[np.uint64(min(i + 2 * AHEAD, len(references) - 1))])
        items[i] = quads[reference]
        for k in range(6):
            nodes[i, k] = boxes[reference, k]


@kernel
def _join(firsts: np.ndarray, counts: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    leaves = (len(boxes) + 1) // 2
    children = np.empty((leaves - 1, 2), np.int32)
    roots, made = np.empty(len(firsts), np.int32), 0
    for node in range(len(firsts) - 1, -1, -1):
        first, count = firsts[node], counts[node]
        if count == 0:
            children[made, 0], children[made, 1] = roots[first], roots[first + 1]
            made += 1
        roots[node] = first if count == 1 else leaves + made - 1 + max(count - 1, 0)
        # A leaf's references are in Morton order, so neighbours pair off, row after row. An odd one waits for the next.
        last = first + count - 1
        while count > 1:
            pairs, row = count >> 1, leaves + made
            for k in range(pairs):
                children[made + k, 0], children[made + k, 1] = first + 2 * k, first + 2 * k + 1
            made += pairs
            if not count & 1:
                children[made - 1, 1], last = last, leaves + made - 1
            first, count = row, count - pairs
    for i in range(leaves - 1):
        left, right, parent = np.uint32(children[i, 0]), np.uint32(children[i, 1]), np.uint32(leaves + i)
        for k in range(3):
            boxes[parent, k] = min(boxes[left, k], boxes[right, k])
            boxes[parent, k + 3] = max(boxes[left, k + 3], boxes[right, k + 3])
    return children
