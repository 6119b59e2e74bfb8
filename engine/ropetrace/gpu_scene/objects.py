"""The objects that labels speak of: for each surface the nearest node with a category, or else the topmost."""

from dataclasses import dataclass

import numpy as np

from ropetrace.scene import Node


@dataclass(frozen=True, eq=False)
class Objects:
    """Those that have something drawn, in the order of their ids."""

    nodes: list[Node]
    ids: np.ndarray
    categories: np.ndarray  # −1 for none
    to_world: np.ndarray
    of_instances: np.ndarray  # an index into the others, for each row of the placements

    @classmethod
    def of(cls, worlds: dict[Node, np.ndarray], drawn: list[Node]) -> "Objects":
        """`worlds` has the transform of each visible node, parents first."""
        owners: dict[Node, Node] = {}
        for node in worlds:
            owners[node] = node if node.category is not None or node._parent is None else owners[node._parent]
        nodes = sorted({owners[node] for node in drawn}, key=lambda node: node.id)
        indices = {node: index for index, node in enumerate(nodes)}
        return cls(
            nodes,
            np.array([node.id for node in nodes], np.int32),
            np.array([-1 if node.category is None else node.category for node in nodes], np.int32),
            np.array([worlds[node] for node in nodes]).reshape(-1, 4, 4),
            np.array([indices[owners[node]] for node in drawn], int),
        )

    def table(self, anchor: np.ndarray) -> np.ndarray:
        """Four texels for each instance: three rows from scene space to its object's, then the id and the category."""
        linear = np.linalg.pinv(self.to_world[:, :3, :3])  # along an axis with no extent, every point is at 0
        texels = np.zeros((len(self.nodes), 4, 4), np.float32)
        texels[:, :3, :3], texels[:, :3, 3:] = linear, linear @ (anchor - self.to_world[:, :3, 3])[..., None]
        texels.view(np.int32)[:, 3, :2] = np.column_stack([self.ids, self.categories])
        return texels.view(np.uint32)[self.of_instances].reshape(-1, 4)
