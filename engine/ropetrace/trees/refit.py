"""Following a deformation with new boxes for an old tree, for as long as that tree stays good."""

from dataclasses import dataclass

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees import ropes
from ropetrace.trees.tree import Tree, with_leaves

MOST_DECAY = 1.3  # a tree whose SAH cost has grown by more than this since it was built is built again


@dataclass(frozen=True)
class Skeleton:
    """A tree without its boxes."""

    children: np.ndarray
    items: np.ndarray
    cost: float  # as it was built

    @classmethod
    def of(cls, plan: ropes.Ropes) -> "Skeleton":
        return cls(plan.tree.children, plan.tree.items, plan.cost)

    def refitted(self, boxes: np.ndarray) -> ropes.Ropes | None:
        """The same tree around other boxes, or None if it has decayed."""
        nodes = with_leaves(boxes, self.items)
        _merge_upwards(nodes, self.children)
        plan = ropes.plan(Tree(nodes, self.children, self.items))
        return plan if plan.cost <= MOST_DECAY * self.cost else None


@kernel
def _merge_upwards(nodes: np.ndarray, children: np.ndarray) -> None:
    for i in range(len(children)):
        parent, left, right = len(children) + 1 + i, children[i, 0], children[i, 1]
        for k in range(3):
            nodes[parent, k] = min(nodes[left, k], nodes[right, k])
            nodes[parent, k + 3] = max(nodes[left, k + 3], nodes[right, k + 3])
