"""The modelling operations. Texture coordinates are in metres unless a function says otherwise."""

import itertools
from dataclasses import replace

import numpy as np
import trimesh
from numpy.typing import ArrayLike

from assets.pieces import Piece, face_normals, shaded, unit
from ropetrace.scene import Material
from ropetrace.scene.transform import look_at


def _triangles(grid: np.ndarray) -> np.ndarray:
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c, a, c, d], 2).reshape(-1, 3, grid.shape[-1])


def _distances(points: np.ndarray) -> np.ndarray:
    return np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=-1).max(1).cumsum())


def loft(material: Material, rows: ArrayLike, crease: float = 50) -> Piece:
    """A skin over [row, column, 3] points, with u across the rows. From its front, columns go right and rows up."""
    grid = np.asarray(rows, float)
    uv = np.stack(np.meshgrid(_distances(grid), _distances(grid.swapaxes(0, 1)), indexing="ij"), -1)
    return shaded(material, _triangles(grid), _triangles(uv), crease)


def panel(material: Material, low: ArrayLike, high: ArrayLike, cells: tuple[int, int] = (1, 1)) -> Piece:
    """A rectangle in the xy plane that faces +z, with its texture upright."""
    (left, bottom), (right, top) = np.asarray(low), np.asarray(high)
    x, y = np.meshgrid(np.linspace(left, right, cells[0] + 1), np.linspace(bottom, top, cells[1] + 1))
    return loft(material, np.stack([x, y, 0 * x], -1)).projected((1, 0, 0), (0, -1, 0))


def circle(segments: int) -> np.ndarray:
    """A closed loop of unit (cosine, sine) pairs."""
    angles = np.linspace(0, 2 * np.pi, segments + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def lathe(material: Material, profile: ArrayLike, segments: int = 32, flutes: ArrayLike = 1) -> Piece:
    """(radius, y) pairs turned about y. The outside is listed upwards. `flutes` scales the radius of each column."""
    radius, y = np.asarray(profile, float).T[:, :, None]
    x, z = circle(segments).T * np.asarray(flutes)
    return loft(material, np.stack(np.broadcast_arrays(radius * x, y, -radius * z), -1))


def rounded(path: ArrayLike, passes: int = 2) -> np.ndarray:
    """Chaikin's corner cutting. The ends stay, and so does a point that is listed twice, nearly."""
    points = np.asarray(path, float)
    for _ in range(passes):
        cuts = np.stack([0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]], 1)
        points = np.vstack([points[:1], cuts.reshape(-1, points.shape[1])[1:-1], points[-1:]])
    return points


def tube(material: Material, path: ArrayLike, radius: ArrayLike, segments: int = 8) -> Piece:
    """An open pipe along a path, with one radius or one for each point."""
    points = np.asarray(path, float)
    tangents = np.gradient(points, axis=0)
    if np.allclose(points[0], points[-1]):
        tangents[[0, -1]] = points[1] - points[-2]
    side, rings = np.eye(3)[np.abs(tangents).sum(0).argmin()], []
    for tangent in unit(tangents):
        side = unit(side - tangent * (side @ tangent))
        rings.append(circle(segments) @ [side, np.cross(tangent, side)])
    return loft(material, points[:, None] + np.reshape(radius, (-1, 1, 1)) * rings, crease=80)


def hoop(material: Material, radius: float, thickness: float, segments: int = 32) -> Piece:
    """A torus about y."""
    return lathe(material, circle(8) * thickness + (radius, 0), segments)


def box(material: Material, size: ArrayLike, position: ArrayLike = (0, 0, 0), bevel: float = 0.008) -> Piece:
    """A box with chamfered edges, whose texture runs along its longest side."""
    half = np.asarray(size, float) / 2
    inset = min(bevel, 0.6 * half.min()) * (1 - np.eye(3))
    corners = {signs: signs * (half - inset) for signs in itertools.product((-1, 1), repeat=3)}
    triangles = list(corners.values())
    for axis, p, q in itertools.product(range(3), (-1, 1), (-1, 1)):

        def corner(*signs: int, face: int, axis: int = axis) -> np.ndarray:
            return corners[tuple(np.roll(signs, axis))][(axis + face) % 3]

        edge = [corner(end, p, q, face=face) for end, face in ((-1, 1), (1, 1), (1, 2), (-1, 2))]
        half_face = [corner(p, q * a, q * b, face=0) for a, b in ((-1, -1), (1, -1), (1, 1))]
        triangles += [np.array(each) for each in (edge[:3], [edge[0], *edge[2:]], half_face)]
    points = np.array(triangles)
    inward = (face_normals(points) * points.mean(1)).sum(1) < 0
    points[inward] = points[inward, ::-1]
    # Each corner takes the normal of the face that it borders, so the chamfers shade as if they were round.
    normals = np.sign(points) * np.isclose(np.abs(points), half, rtol=0, atol=1e-9)
    piece = Piece(points, unit(normals), points[..., :2], np.ones_like(points), material)
    return piece.box_projected(int(half.argmax())).at(position)


def strut(material: Material, start: ArrayLike, end: ArrayLike, section: tuple[float, float], bevel: float) -> Piece:
    """A box between two points. `section` is its level width, then its depth."""
    a, b = np.asarray(start, float), np.asarray(end, float)
    return box(material, (*section, float(np.linalg.norm(b - a))), bevel=bevel).transformed(look_at((a + b) / 2, b))


def waves(points: np.ndarray, rng: np.random.Generator, frequency: float) -> np.ndarray:
    """Smooth noise in space, with a deviation of about 1."""
    vectors = rng.normal(0, frequency, (3, 12))
    return np.sin(points @ vectors + rng.uniform(0, 2 * np.pi, 12)).sum(-1) / 6**0.5


def lump(material: Material, rng: np.random.Generator, detail: int, roughness: float, squareness: float = 2) -> Piece:
    """An uneven ball of radius about 1. It tends to a cube as `squareness` grows."""
    ball = trimesh.creation.icosphere(detail)
    directions = np.asarray(ball.vertices)
    radius = 1 / np.linalg.norm(directions, squareness, axis=1)
    radius *= 1 + roughness * sum(waves(directions, rng, 2.0**octave) / 2.2**octave for octave in range(detail + 1))
    points = (directions * radius[:, None])[ball.faces]
    return shaded(material, points, points[..., :2], crease=80).box_projected()


def hewn(piece: Piece, rng: np.random.Generator, amount: float, frequency: float = 3) -> Piece:
    """Bent a little out of true, as if made by hand."""
    return replace(
        piece, points=piece.points + amount * np.stack([waves(piece.points, rng, frequency) for _ in "xyz"], -1)
    )


def varied(piece: Piece, rng: np.random.Generator, darkest: float = 0.65) -> Piece:
    """With its own shade and its own part of the texture, so that no two boards or stones look alike."""
    warmth = rng.uniform(0, 1)
    return piece.textured(offset=rng.uniform(0, 1, 2)).tinted(
        rng.uniform(darkest, 1) * np.array([1, 1 - 0.07 * warmth, 1 - 0.16 * warmth])
    )


def rounded_rectangle(width: float, height: float, top: float, bottom: float, steps: int = 12) -> np.ndarray:
    """A closed anticlockwise loop about the origin, with one radius for its top corners and one for its bottom."""
    arcs = []
    for quarter, (x, y, radius) in enumerate(((1, -1, bottom), (1, 1, top), (-1, 1, top), (-1, -1, bottom))):
        angles = np.radians(90 * (quarter - 1 + np.linspace(0, 1, steps + 1)))
        centre = x * (width / 2 - radius), y * (height / 2 - radius)
        arcs.append(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    return np.vstack([*arcs, arcs[0][:1]])


def moulding(material: Material, loop: np.ndarray, profile: ArrayLike) -> Piece:
    """A profile of (outward offset, z) pairs, swept round a closed anticlockwise loop in the xy plane."""
    sides = unit(np.diff(loop, axis=0))
    outward = unit(sides + np.roll(sides, 1, 0))[[*range(len(sides)), 0], ::-1] * (1, -1)
    rows = [np.column_stack([loop + offset * outward, np.full(len(loop), z)]) for offset, z in np.asarray(profile)]
    return loft(material, rows)


def filled(material: Material, loop: np.ndarray, z: float) -> Piece:
    """The inside of a convex loop, facing +z, with its texture upright."""
    rows = np.pad([loop, 0 * loop + loop.mean(0)], ((0, 0), (0, 0), (0, 1)), constant_values=z)
    return loft(material, rows).projected((1, 0, 0), (0, -1, 0))
