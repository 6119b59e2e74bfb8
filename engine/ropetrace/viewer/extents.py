"""Where nodes are, quickly enough to ask at every edit."""

import weakref
from collections.abc import Iterator, Sequence

import numpy as np

from ropetrace.scene import Mesh, Node
from ropetrace.scene.posing import AT_REST, Pose
from ropetrace.scene.transform import transform_points

_boxes: weakref.WeakKeyDictionary[Mesh, tuple[int, np.ndarray]] = weakref.WeakKeyDictionary()


def bounds(nodes: Sequence[Node], pose: Pose = AT_REST) -> np.ndarray:
    """[min, max] of the boxes of the meshes at and under `nodes`; with no meshes, of the places of the nodes."""
    placed = list(_placed(nodes, pose))
    drawn = [
        (_box(node.mesh), matrix) for node, matrix in placed if node.mesh is not None and node.mesh.element_count()
    ]
    if not drawn:
        points = np.array([transform_points(matrix, own_point(node)) for node, matrix in placed if not node.children])
        return np.array([points.min(0), points.max(0)])
    boxes, matrices = (np.array(column) for column in zip(*drawn, strict=True))
    centres = np.einsum("nij,nj->ni", matrices[:, :3, :3], boxes.mean(1)) + matrices[:, :3, 3]
    halves = np.einsum("nij,nj->ni", np.abs(matrices[:, :3, :3]), (boxes[:, 1] - boxes[:, 0]) / 2)
    return np.array([(centres - halves).min(0), (centres + halves).max(0)])


def pivot(nodes: Sequence[Node], pose: Pose = AT_REST) -> np.ndarray:
    """Where the handles stand: at a node's origin, unless that is away from it, as in many exported models."""
    low, high = bounds(nodes, pose)
    origin, margin = pose.world(nodes[-1])[:3, 3], 0.1 * (high - low).max()
    near = len(nodes) == 1 and (low - margin <= origin).all() and (origin <= high + margin).all()
    return origin if near else (low + high) / 2


def own_point(node: Node) -> np.ndarray:
    """The place of a node's light or camera, in the node's space."""
    return np.array(node.light.position if node.light else node.camera.eye if node.camera else (0.0, 0.0, 0.0))


def _placed(nodes: Sequence[Node], pose: Pose) -> Iterator[tuple[Node, np.ndarray]]:
    stack = [(node, pose.world(node)) for node in nodes]
    while stack:
        node, matrix = stack.pop()
        yield node, matrix
        stack.extend((child, matrix @ pose.local(child)) for child in node.children)


def _box(mesh: Mesh) -> np.ndarray:
    if mesh not in _boxes or _boxes[mesh][0] != mesh.stamp:
        columns = np.ascontiguousarray(mesh.drawn_vertices().T)
        _boxes[mesh] = (
            mesh.stamp,
            np.array([(columns - mesh.padding()).min(1), (columns + mesh.padding()).max(1)], float),
        )
    return _boxes[mesh][1]
