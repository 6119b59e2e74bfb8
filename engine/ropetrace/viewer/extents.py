"""Where nodes are, quickly enough to ask at every edit."""

import weakref
from collections.abc import Iterator, Sequence

import numpy as np

from ropetrace.scene import Mesh, Node, Scene
from ropetrace.scene.posing import AT_REST, Pose
from ropetrace.scene.transform import transform_points
from ropetrace.viewer import edits

_boxes: weakref.WeakKeyDictionary[Mesh, tuple[int, np.ndarray]] = weakref.WeakKeyDictionary()


def bounds(nodes: Sequence[Node], pose: Pose = AT_REST) -> np.ndarray:
    """[min, max] of the boxes of the meshes at and under `nodes`; with no meshes, of the places of the nodes."""
    placed = list(_placed(nodes, pose))
    points = boxes(placed)[1].reshape(-1, 3)
    if not len(points):
        points = np.array([transform_points(matrix, own_point(node)) for node, matrix in placed if not node.children])
    return np.array([points.min(0), points.max(0)])


def boxes(placed: Sequence[tuple[Node, np.ndarray]]) -> tuple[list[Node], np.ndarray]:
    """Of nodes with their world transforms: those that draw something, and the [min, max] of each."""
    drawn = [(node, _box(node.mesh), matrix) for node, matrix in placed if node.mesh and node.mesh.element_count()]
    own, matrices = np.reshape([row[1] for row in drawn], (-1, 2, 3)), np.reshape([row[2] for row in drawn], (-1, 4, 4))
    centres = np.einsum("nij,nj->ni", matrices[:, :3, :3], own.mean(1)) + matrices[:, :3, 3]
    halves = np.einsum("nij,nj->ni", np.abs(matrices[:, :3, :3]), (own[:, 1] - own[:, 0]) / 2)
    return [row[0] for row in drawn], np.stack([centres - halves, centres + halves], 1)


def subject(scene: Scene) -> np.ndarray | None:
    """[min, max] of all but the backdrops and the area lights."""
    placed = [pair for pair in scene.placed() if not (edits.is_backdrop(pair[0]) or edits.is_area_light(pair[0]))]
    points = boxes(placed)[1].reshape(-1, 3)
    return np.array([points.min(0), points.max(0)]) if len(points) else None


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
