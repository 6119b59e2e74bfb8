"""Embree, through Open3D."""

import numpy as np

import ropetrace as rt
from benchmarks.support.peers import PEERS
from ropetrace.scene.transform import transform_points


def flattened(scene: rt.Scene) -> rt.Mesh:
    """All its instances as one mesh in the world."""
    placed = [(node.mesh, matrix) for node, matrix in scene.placed() if node.mesh is not None]
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh, _ in placed[:-1])])
    vertices = np.vstack([transform_points(matrix, mesh.vertices) for mesh, matrix in placed]).astype(np.float32)
    return rt.Mesh(vertices, np.vstack([mesh.faces + first for (mesh, _), first in zip(placed, firsts, strict=True)]))


def cast(mesh: rt.Mesh, rays: dict[str, np.ndarray], tries: int) -> dict[str, np.ndarray]:
    """The least `build_seconds`, and `NAME_t` and `NAME_seconds` for each array of origins and directions [n, 6]."""
    return PEERS.call("embree_rays", vertices=mesh.vertices, faces=mesh.faces.astype(np.uint32), tries=tries, **rays)
