"""Convex pieces that together hold a mesh, since MuJoCo collides only convex shapes.

V-HACD says where to cut. Its own hulls come from voxels, and leave parts of the surface outside, which would then pass
through other objects. So each piece is made again around the triangles that lie nearest to it.
"""

import numpy as np

from ropetrace import extras

_MOST_PIECES, _VOXELS = 16, 8000
_MOST_FACES, _CELLS = 10_000, 64  # V-HACD gets a larger mesh with the vertices of each cell joined
_LONGEST_EDGE = 1 / 8  # of the mesh's size: a longer triangle would swell the piece that it goes to
_MARGIN = 1.5e-3  # of that size. It gives a flat piece a volume, and makes up for the corners that are left out
_DIRECTIONS = 192
_AT_ONCE = 1 << 14  # points


def convex_pieces(vertices: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, ...]:
    """The corners of each piece."""
    extras.require("physics", "a pile of objects")
    import vhacdx

    size = float(np.ptp(vertices[faces.ravel()], axis=0).max())
    unit = vertices / size
    points, few = _coarse(unit, faces) if len(faces) > _MOST_FACES else (unit, faces)
    hulls = vhacdx.compute_vhacd(
        points.astype(np.float64),
        np.column_stack([np.full(len(few), 3), few]).astype(np.uint32).ravel(),
        maxConvexHulls=_MOST_PIECES,
        resolution=_VOXELS,
        minimumVolumePercentErrorAllowed=4,
        maxRecursionDepth=3,
        shrinkWrap=False,
        maxNumVerticesPerCH=32,
        asyncACD=False,
    )
    if len(hulls) < 2:
        return (size * around(unit[np.unique(faces)], _MARGIN),)
    triangles = _shortened(unit[faces].astype(np.float32))
    centres = triangles.mean(1)
    nearest = np.argmin([_heights(centres, *hull) for hull in hulls], 0)
    return tuple(size * around(triangles[nearest == piece].reshape(-1, 3), _MARGIN) for piece in np.unique(nearest))


def around(points: np.ndarray, margin: float) -> np.ndarray:
    """The outermost points in evenly spread directions, each moved outwards by `margin`."""
    number = np.arange(_DIRECTIONS)
    z, turn = 1 - (2 * number + 1) / _DIRECTIONS, number * np.pi * (3 - 5**0.5)
    directions = np.column_stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])
    # Spread evenly around the shape's own proportions, they find the rim of a disc as well as the ends of a rod.
    spreads, axes = np.linalg.eigh(np.cov(points.T, bias=True))
    directions = (directions / np.sqrt(spreads.clip(0) + 1e-3 * spreads.max() + 1e-30)) @ axes.T
    directions = np.vstack([directions / np.linalg.norm(directions, axis=1, keepdims=True), axes.T, -axes.T])
    rows = directions.astype(points.dtype)
    best = np.vstack([part[(rows @ part.T).argmax(1)] for part in _parts(points)])
    corners, owners = np.unique(best[(rows @ best.T).argmax(1)], axis=0, return_inverse=True)
    outwards = np.zeros(corners.shape)
    np.add.at(outwards, owners.ravel(), directions)
    moved = corners + margin * outwards / np.maximum(np.linalg.norm(outwards, axis=1, keepdims=True), 1e-9)
    thin = [axis for axis in axes.T if np.ptp(corners @ axis) < margin]
    return np.vstack([moved + sign * margin * axis for axis in thin for sign in (-1, 1)]) if thin else moved


def _coarse(unit: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cells = ((unit - unit.min(0)) * _CELLS).astype(int) @ (2 * _CELLS) ** np.arange(3)
    _, firsts, joined = np.unique(cells, return_index=True, return_inverse=True)
    left = joined[faces][(joined[faces] != np.roll(joined[faces], 1, 1)).all(1)]
    return (unit[firsts], left) if len(left) else (unit, faces)


def _parts(points: np.ndarray) -> list[np.ndarray]:
    return np.split(points, range(_AT_ONCE, len(points), _AT_ONCE))


def _heights(points: np.ndarray, corners: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Of each point above a hull: negative inside it."""
    a, b, c = corners[faces].swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    normals *= np.sign(np.einsum("ij,ij->i", normals, a - corners.mean(0)))[:, None]
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    levels = np.where(normals.any(1), np.einsum("ij,ij->i", normals, a), np.inf)
    rows, levels = normals.astype(np.float32), levels.astype(np.float32)[:, None]
    return np.concatenate([(rows @ part.T - levels).max(0, initial=-np.inf) for part in _parts(points)])


def _shortened(triangles: np.ndarray) -> np.ndarray:
    """Halve each triangle across its longest edge until none is long."""
    done = []
    while len(triangles):
        lengths = np.square(triangles - np.roll(triangles, -1, 1)).sum(2)
        long = lengths.max(1) > _LONGEST_EDGE**2
        done.append(triangles[~long])
        order = (lengths[long].argmax(1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[long], order[..., None], 1).swapaxes(0, 1)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)])
    return np.concatenate(done)
