"""What every builder returns."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Tree:
    """A binary tree over n leaves. Nodes 0 to n − 1 are the leaves; children come before parents, and the root last."""

    boxes: np.ndarray  # float32 [2n − 1, 6]: min, then max
    children: np.ndarray  # int32 [n − 1, 2]: those of node n + i
    items: np.ndarray  # int32 [n]: which of the builder's input boxes each leaf holds

    def areas(self) -> np.ndarray:
        x, y, z = (self.boxes[:, 3:].astype(float) - self.boxes[:, :3]).T
        return x * y + y * z + z * x

    def sah_cost(self) -> float:
        """The number of boxes that a random ray through the root is expected to enter."""
        areas = self.areas()
        return float(areas.sum() / areas[-1]) if areas[-1] > 0 else 1.0
