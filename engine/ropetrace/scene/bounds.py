"""The box around placed meshes."""

from collections.abc import Iterable

import numpy as np

from ropetrace.scene.mesh import Mesh


def bounds_of(placed: Iterable[tuple[Mesh | None, np.ndarray]]) -> np.ndarray | None:
    """[min, max] of the meshes' surfaces under their transforms, or None if nothing is drawn."""
    columns: dict[Mesh, np.ndarray] = {}
    corners = []
    for mesh, matrix in placed:
        if mesh is None or not mesh.element_count():
            continue
        if mesh not in columns:
            columns[mesh] = np.ascontiguousarray(mesh.drawn_vertices().T, float)
        low = high = points = matrix[:3, :3] @ columns[mesh]
        if np.any(padding := mesh.padding()):
            reach = np.linalg.norm(matrix[:3, :3], axis=1, keepdims=True) * padding
            low, high = points - reach, points + reach
        corners += [low.min(1) + matrix[:3, 3], high.max(1) + matrix[:3, 3]]
    return np.array([np.min(corners, 0), np.max(corners, 0)]) if corners else None
