"""A rigid thing that can be dropped and drawn."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ropetrace.generate.hulls import convex_pieces
from ropetrace.scene import Mesh, Node, Scene
from ropetrace.scene.transform import compose, transform_points

Y_TO_Z_UP = compose(rotation=(90, 0, 0))


@dataclass(frozen=True, eq=False)
class Body:
    """`scene` has its meshes in its own frame, which is BOP's in metres: z is up, and its box is about the origin."""

    scene: Scene
    name: str = ""
    known_pieces: tuple[np.ndarray, ...] = ()  # convex ones that hold it; found if there are none

    def parts(self) -> Iterator[tuple[Node, Mesh, np.ndarray]]:
        return ((node, node.mesh, matrix) for node, matrix in self.scene.placed() if node.mesh)

    def triangles(self) -> tuple[np.ndarray, np.ndarray]:
        """The vertices and the faces of all its meshes."""
        vertices, faces, count = [], [], 0
        for _, mesh, matrix in self.parts():
            vertices.append(transform_points(matrix, mesh.vertices))
            faces.append(count + mesh.faces[:, :: -1 if np.linalg.det(matrix) < 0 else 1])
            count += len(mesh.vertices)
        used, joined = np.unique(np.vstack(faces), return_inverse=True)
        return np.vstack(vertices)[used], joined.reshape(-1, 3)

    @functools.cached_property
    def pieces(self) -> tuple[np.ndarray, ...]:
        return self.known_pieces or convex_pieces(*self.triangles())

    @functools.cached_property
    def corners(self) -> np.ndarray:
        return np.vstack(self.pieces)

    @functools.cached_property
    def radius(self) -> float:
        """Of a sphere about the origin that holds it."""
        return float(np.linalg.norm(self.corners, axis=1).max())

    @functools.cached_property
    def centre_of_mass(self) -> np.ndarray:
        """As of a thin shell, which an open mesh has too."""
        vertices, faces = self.triangles()
        a, b, c = vertices[faces].swapaxes(0, 1)
        return np.average((a + b + c) / 3, 0, np.linalg.norm(np.cross(b - a, c - a), axis=1) + 1e-30)
