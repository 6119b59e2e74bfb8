"""Normals from smoothing groups."""

import numpy as np

from ropetrace.formats.assembly import Indexed, distinct, unit_normals


def smooth_normals(positions: np.ndarray, faces: np.ndarray, groups: np.ndarray) -> Indexed:
    """A normal for each vertex and group: its faces' normals, weighted by their angles there.

    That weight does not depend on how polygons were cut (Thürmer and Wüthrich, 1998).
    """
    _, index = distinct([faces.ravel(), np.repeat(groups, 3)])
    a, b, c = (positions[column] for column in faces.T)
    edges = b - a, c - b, a - c
    normals = np.cross(edges[0], edges[1])
    sine = np.linalg.norm(normals, axis=1)
    cosines = [-np.einsum("ij,ij->i", edges[corner], edges[corner - 1]) for corner in range(3)]
    angles = np.column_stack([np.arctan2(sine, cosine) for cosine in cosines])
    sums = np.column_stack([np.bincount(index, (angles * axis[:, None]).ravel()) for axis in unit_normals(normals).T])
    # Faces that are repeated back to back cancel. What is left is noise, and a zero normal shades flat.
    sums[np.linalg.norm(sums, axis=1) < 1e-3 * np.bincount(index, angles.ravel())] = 0
    return Indexed(unit_normals(sums), index.reshape(-1, 3))
