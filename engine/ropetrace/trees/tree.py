"""What a builder is, and what it returns."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ropetrace.parallel import over_spans


@dataclass(frozen=True)
class Tree:
    """A binary tree over n leaves. Nodes 0 to n − 1 are the leaves; children come before parents, and the root last."""

    boxes: np.ndarray  # float32 [2n − 1, 6]: min, then max
    children: np.ndarray  # int32 [n − 1, 2]: those of node n + i
    items: np.ndarray  # int32 [n]: which of the builder's input boxes each leaf holds; several may hold the same

    def areas(self) -> np.ndarray:
        x, y, z = (self.boxes[:, 3:].astype(float) - self.boxes[:, :3]).T
        return x * y + y * z + z * x

    def sah_cost(self) -> float:
        """The number of boxes that a random ray through the root is expected to enter."""
        areas = self.areas()
        return float(areas.sum() / areas[-1]) if areas[-1] > 0 else 1.0


def with_leaves(boxes: np.ndarray, items: np.ndarray) -> np.ndarray:
    """A `Tree`'s boxes, of which only the leaves' are filled in."""
    nodes = np.empty((2 * len(items) - 1, 6), np.float32)
    over_spans(len(items), lambda span: np.take(boxes, items[span], 0, nodes[span], "clip"))
    return nodes


class Builder(Protocol):
    """Builds the trees of one mesh, so it may carry what it learns from one pose to the next."""

    # Whether a tree may follow a deformation with new boxes. If not, as where leaves are clipped, each pose is built.
    refits: bool

    def build(self, boxes: np.ndarray, corners: np.ndarray) -> Tree:
        """A tree over n ≥ 1 quads with float32 `boxes` [n, 6] and `corners` [n, 4, 3], as in `quads.QUAD`.

        From one call to the next the quads may differ in number and order, and their space in origin and scale.
        """
