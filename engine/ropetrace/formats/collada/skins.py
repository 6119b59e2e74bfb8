"""COLLADA's <skin>: a vertex goes to Σ weight × joint's world matrix × inverse bind matrix × bind shape matrix."""

import functools
from xml.etree.ElementTree import Element

import numpy as np

from ropetrace.formats import rigging
from ropetrace.formats.collada.document import Document, child, numbers, refuse, whole_number
from ropetrace.scene import Node

_VERTEX_BYTES = 256


class Skins:
    def __init__(self, document: Document, made: dict[Element, Node]) -> None:
        """`made` has the node of each <node> in the scene."""
        self._document, self._made = document, made
        self._worlds: dict[Node, np.ndarray] = {}
        self._named = functools.cache(self._nodes_under)
        self._weights = functools.cache(self._read_weights)

    def pose(self, node: Node, instance: Element, skin: Element, bind_shape: np.ndarray, sources: np.ndarray) -> None:
        names, inverse_binds, position, joint, weight = self._weights(skin)
        roots = [self._document.find(item.text, "node") for item in instance.findall("skeleton")]
        self._document.budget.spend(_VERTEX_BYTES * (len(sources) + len(weight) + len(names) * (1 + len(roots) // 8)))
        tables = [self._named(root) for root in (*roots, self._document.root) if root is not None]
        joints = [next((table[name] for table in tables if name in table), None) for name in names]
        if lost := [name for name, found in zip(names, joints, strict=True) if found is None]:
            self._document.companions.warn(f"the joint {lost[0]!r} is not in the scene, so its vertices are not posed")
        # The node's own transform holds the bind shape matrix, so what follows None is in the bind shape.
        matrices = np.concatenate([inverse_binds @ bind_shape, [np.eye(4)]])
        binding = rigging.Binding([*joints, None], matrices, position, joint, weight)
        rigging.deform(node, sources, binding, None, self._worlds)

    def _nodes_under(self, root: Element) -> dict[str | None, Node]:
        """Joints are named by sid. Exporters also use ids and names."""
        elements = [element for element in root.iter("node") if element in self._made][::-1]
        self._document.budget.spend(_VERTEX_BYTES * len(elements))
        return {element.get(key): self._made[element] for key in ("name", "id", "sid") for element in elements}

    def _read_weights(self, skin: Element) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The joints' names and inverse bind matrices; then a position, a joint and a weight for each influence."""
        if skin.find("vertex_weights/v") is None:
            return [], np.zeros((0, 4, 4)), np.zeros(0, int), np.zeros(0, int), np.zeros(0)
        joints, table = child(skin, "joints"), child(skin, "vertex_weights")
        listed = self._source(joints, "JOINT")
        words = listed.findtext("Name_array") or listed.findtext("IDREF_array") or ""
        self._document.budget.spend(16 * (len(words) + len(listed)))
        names = words.split()
        matrices = numbers(self._document.array(self._source(joints, "INV_BIND_MATRIX")))
        if len(matrices) < 16 * len(names):
            refuse(joints, f"has {len(matrices) // 16} inverse bind matrices for {len(names)} joints")
        weights = numbers(self._document.array(self._source(table, "WEIGHT")))
        counts, indices = numbers(child(table, "vcount"), np.int64), numbers(child(table, "v"), np.int64)
        offsets = {name: whole_number(given, "offset", 0) for name, given in self._document.inputs(table).items()}
        stride = 1 + max(offsets.values())
        if ((counts < 0) | (counts > len(indices))).any() or int(counts.sum()) * stride != len(indices):
            refuse(table, f"has {len(indices)} indices, which do not match its counts")
        joint, weight = (indices[offsets.get(name, 0) :: stride] for name in ("JOINT", "WEIGHT"))
        if ((joint < -1) | (joint >= len(names)) | (weight < 0) | (weight >= len(weights))).any():
            refuse(table, "has the index of a joint or a weight that is out of range")
        position, joint = np.arange(len(counts)).repeat(counts), np.where(joint < 0, len(names), joint)
        return names, matrices[: 16 * len(names)].reshape(-1, 4, 4), position, joint, weights[weight]

    def _source(self, element: Element, semantic: str) -> Element:
        if semantic not in self._document.inputs(element):
            refuse(element, f"has no input for {semantic}")
        return self._document.follow(self._document.inputs(element)[semantic], "source", "source")
