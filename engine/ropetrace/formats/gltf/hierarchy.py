"""The nodes' transforms and the tree that they form."""

import numpy as np

from ropetrace.formats.gltf.accessors import read_accessor, unit_range
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.objects import Object
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.transform import IDENTITY, compose, quaternion_rotation

NODE_EXTRAS = ("backdrop", "category", "camera_visible", "shadow_catcher")  # fields that glTF has no place for


class Hierarchy:
    """All of a file's nodes, checked for cycles. A node with several parents appears under each of them."""

    def __init__(self, document: Document) -> None:
        document.count_nodes(document.root.length("nodes"), document.root)
        self.nodes = document.root.children("nodes")
        self.children = [self.listed(node, "children") for node in self.nodes]
        self.local = [_local_transform(node) for node in self.nodes]
        self._parent = {child: parent for parent, children in enumerate(self.children) for child in children}
        order = self._parents_first()

        self.sizes = [1] * len(self.nodes)  # of each node's subtree
        for index in reversed(order):
            self.sizes[index] = min(1 + sum(self.sizes[child] for child in self.children[index]), 2**53)
        self._world = list(self.local)
        for index in order:
            if index in self._parent:
                self._world[index] = self._world[self._parent[index]] @ self.local[index]

    def listed(self, owner: Object, key: str) -> list[int]:
        """A list of nodes, without repeats."""
        indices = list(dict.fromkeys(owner.integers(key)))
        if indices and max(indices) >= len(self.nodes):
            owner.fail(f"it refers to nodes[{max(indices)}], but the file has {len(self.nodes)} nodes")
        return indices

    def roots(self, scene: Object | None) -> list[int]:
        if scene is None:
            return [index for index in range(len(self.nodes)) if index not in self._parent]
        listed = self.listed(scene, "nodes")
        below: set[int] = set()  # some exporters list every node of a scene
        stack = [child for index in listed for child in self.children[index]]
        while stack:
            if (index := stack.pop()) not in below:
                below.add(index)
                stack += self.children[index]
        return [index for index in listed if index not in below]

    def world(self, index: int) -> np.ndarray:
        return self._world[index]

    def _parents_first(self) -> list[int]:
        waiting = [0] * len(self.nodes)
        for children in self.children:
            for child in children:
                waiting[child] += 1
        order = [index for index, parents in enumerate(waiting) if not parents]
        for index in order:  # grows as it goes
            for child in self.children[index]:
                waiting[child] -= 1
                if not waiting[child]:
                    order.append(child)
        if len(order) < len(self.nodes):
            # What is left has a parent that is left too, so going up for long enough ends inside a cycle.
            up = {child: index for index, left in enumerate(waiting) if left for child in self.children[index]}
            index = min(up)
            for _ in up:
                index = up[index]
            self.nodes[index].fail("it is its own ancestor: the nodes form a cycle")
        return order


def _local_transform(node: Object) -> np.ndarray:
    if "matrix" in node:
        matrix = np.reshape(node.vector("matrix", IDENTITY.flat), (4, 4)).T
        if np.abs(matrix[3] - IDENTITY[3]).max() > 1e-4:
            node.warn(f"{node.place}.matrix does not end in the row (0, 0, 0, 1); that row is ignored")
        matrix[3] = IDENTITY[3]
        if (matrix != IDENTITY).any():
            return matrix
    if not ("translation" in node or "rotation" in node or "scale" in node):
        return IDENTITY
    rotation = quaternion_rotation(node.vector("rotation", (0, 0, 0, 1))) if "rotation" in node else None
    return compose(node.vector("translation", (0, 0, 0)), rotation, node.vector("scale", (1, 1, 1)))


def instance_transforms(document: Document, node: Object) -> np.ndarray | None:
    """The matrices [n, 4, 4] of EXT_mesh_gpu_instancing, in the node's space."""
    attributes = node.child("extensions", "EXT_mesh_gpu_instancing", "attributes")
    widths = {"TRANSLATION": 3, "ROTATION": 4, "SCALE": 3}
    rows = {name: read_accessor(document, attributes, name, widths[name]) for name in widths if name in attributes}
    if not rows:
        return None
    count = max(map(len, rows.values()))
    if any(len(array) != count for array in rows.values()):
        attributes.fail("its accessors differ in length")
    document.count_nodes(count, attributes)
    matrices = np.tile(IDENTITY, (count, 1, 1))
    if "ROTATION" in rows:
        matrices[:, :3, :3] = quaternion_rotation(unit_range(rows["ROTATION"]))
    if "SCALE" in rows:
        matrices[:, :3, :3] *= rows["SCALE"][:, None]
    matrices[:, :3, 3] = rows.get("TRANSLATION", 0)
    if not (sound := (np.abs(matrices) <= LARGEST).all((1, 2))).all():
        attributes.fail(f"instance {sound.argmin()} has a transform that is NaN or too large")
    return matrices
