"""Loose triangles of one material, and their welding into a mesh."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.scene import Material, Mesh, Node, Scene
from ropetrace.scene.transform import compose, euler_rotation


@dataclass(frozen=True)
class Piece:
    """Every array is [triangle, corner, component]. The methods return changed copies."""

    points: np.ndarray
    normals: np.ndarray
    uv: np.ndarray
    colors: np.ndarray
    material: Material

    def at(self, position: ArrayLike = (0, 0, 0), rotation: ArrayLike = (0, 0, 0), scale: ArrayLike = 1) -> "Piece":
        """Placed as a node of a scene file is."""
        return self.transformed(compose(position, euler_rotation(rotation), scale))

    def transformed(self, matrix: np.ndarray) -> "Piece":
        linear = matrix[:3, :3]
        points, normals = self.points @ linear.T + matrix[:3, 3], unit(self.normals @ np.linalg.inv(linear))
        moved = replace(self, points=points, normals=normals)
        return moved if np.linalg.det(linear) > 0 else moved._indexed(np.s_[:, ::-1])

    def tinted(self, color: ArrayLike) -> "Piece":
        return replace(self, colors=self.colors * np.asarray(color))

    def textured(self, scale: ArrayLike = 1, offset: ArrayLike = 0) -> "Piece":
        return replace(self, uv=self.uv * np.asarray(scale) + np.asarray(offset))

    def projected(self, u: ArrayLike, v: ArrayLike, offset: ArrayLike = 0) -> "Piece":
        """With texture coordinates that grow along the vectors `u` and `v`."""
        return replace(self, uv=self.points @ np.column_stack([u, v]) + np.asarray(offset))

    def box_projected(self, grain: int = 0) -> "Piece":
        """With each triangle textured from the nearest axis, and u along the axis `grain` wherever it can be."""
        facing = np.abs(face_normals(self.points)).argmax(1)
        pairs = np.array([sorted({0, 1, 2} - {axis}, key=lambda other: other != grain) for axis in range(3)])
        return replace(self, uv=np.take_along_axis(self.points, pairs[facing][:, None], 2))

    def without_side(self, direction: ArrayLike) -> "Piece":
        """Without the triangles that face `direction`, such as those that lie against a wall."""
        return self._indexed(unit(face_normals(self.points)) @ np.asarray(direction) < 0.3)

    def _indexed(self, index: np.ndarray | tuple[slice, slice]) -> "Piece":
        return Piece(self.points[index], self.normals[index], self.uv[index], self.colors[index], self.material)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-20)


def face_normals(points: np.ndarray) -> np.ndarray:
    """Each is twice as long as its triangle's area."""
    return np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])


def shaded(material: Material, points: np.ndarray, uv: np.ndarray, crease: float = 50) -> Piece:
    """Smooth across edges that bend by less than `crease` degrees.

    Normals are weighted by area, so a wide face stays flat and the narrow bevel beside it does all the turning.
    """
    solid = np.linalg.norm(face_normals(points), axis=1) > 1e-12
    points, uv = points[solid], uv[solid]
    weighted = np.repeat(face_normals(points), 3, 0)
    _, vertex, valence = np.unique(points.reshape(-1, 3).round(7) + 0, axis=0, return_inverse=True, return_counts=True)
    vertex = vertex.ravel()
    # Pair each corner with all the corners at its vertex.
    fan = valence[vertex]
    corner = np.repeat(np.arange(len(vertex)), fan)
    within = np.arange(len(corner)) - np.repeat(fan.cumsum() - fan, fan)
    other = np.argsort(vertex, kind="stable")[(valence.cumsum() - valence)[vertex[corner]] + within]
    smooth = (unit(weighted)[corner] * unit(weighted)[other]).sum(1) > np.cos(np.radians(crease))
    normals = np.zeros_like(weighted)
    np.add.at(normals, corner[smooth], weighted[other[smooth]])
    return Piece(points, unit(normals).reshape(points.shape), uv, np.ones_like(points), material)


def placed(
    pieces: Iterable[Piece], position: ArrayLike = (0, 0, 0), rotation: ArrayLike = (0, 0, 0), scale: ArrayLike = 1
) -> list[Piece]:
    return [piece.at(position, rotation, scale) for piece in pieces]


def welded(name: str, pieces: Iterable[Piece]) -> Node:
    """One mesh, with a slot for each material."""
    pieces = list(pieces)
    materials = tuple(dict.fromkeys(piece.material for piece in pieces))
    pieces.sort(key=lambda piece: materials.index(piece.material))
    slots = np.concatenate([np.full(len(piece.points), materials.index(piece.material)) for piece in pieces])
    columns = [
        (p.points.round(6), p.normals.round(4), p.uv.round(5), (p.colors.clip(0, 1) * 255).round()) for p in pieces
    ]
    corners = np.concatenate([np.concatenate(each, 2) for each in columns]).reshape(-1, 11) + 0
    rows, faces = np.unique(corners.astype(np.float32), axis=0, return_inverse=True)
    colors = rows[:, 8:].astype(np.uint8) if rows[:, 8:].min() < 255 else None
    mesh = Mesh(rows[:, :3], faces.reshape(-1, 3), rows[:, 3:6], rows[:, 6:8], colors, slots=slots, name=name)
    return Node(name=name, mesh=mesh, materials=materials)


def model(name: str, pieces: Iterable[Piece]) -> Scene:
    scene = Scene()
    scene.add(welded(name, pieces))
    return scene


def add_instance(
    scene: Scene, original: Node, position: ArrayLike, rotation: ArrayLike = (0, 0, 0), scale: ArrayLike = 1
) -> Node:
    """Place a node's mesh once more, under a numbered name."""
    number = 1 + sum(node.mesh is original.mesh for node in scene.nodes)
    name, transform = f"{original.name} {number}", compose(position, euler_rotation(rotation), scale)
    return scene.add(Node(name=name, mesh=original.mesh, materials=original.materials, transform=transform))
