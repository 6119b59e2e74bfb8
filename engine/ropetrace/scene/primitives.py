"""Simple shapes, centred on the origin with y up, with normals and texture coordinates.

Scene files store a shape's name and arguments, not its triangles, so the meshes made here must never change.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.scene import checks
from ropetrace.scene.keywords import hinted
from ropetrace.scene.mesh import Mesh

Arguments = ParamSpec("Arguments")
SHAPES: dict[str, Callable[..., Mesh]] = {}

_length = checks.positive()
_segments = checks.integer(3, 512)


def _shape(build: Callable[Arguments, Mesh]) -> Callable[Arguments, Mesh]:
    signature = inspect.signature(build)

    @functools.wraps(build)
    def named(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Mesh:
        mesh = build(*args, **kwargs)
        mesh.name = build.__name__
        given = signature.bind(*args, **kwargs).arguments
        mesh._recipe = {"kind": build.__name__} | {name: np.asarray(value).tolist() for name, value in given.items()}
        return mesh

    SHAPES[build.__name__] = shape = hinted(named)
    return shape


def recipe(mesh: Mesh) -> dict[str, Any] | None:
    """The kind and the arguments that a mesh was made from here. It may have been edited since."""
    return getattr(mesh, "_recipe", None)


@_shape
def box(size: ArrayLike = 1.0) -> Mesh:
    """`size` is one length, or one for each axis. Each side shows the whole texture."""
    x, y, z = np.eye(3)
    sides = [(-z, y), (z, y), (x, -z), (x, z), (x, y), (-x, y)]
    return _quads([(np.cross(right, up) / 2, right, up) for right, up in sides], _sizes(size, 3))


@_shape
def plane(size: ArrayLike = 1.0) -> Mesh:
    """A rectangle that faces +y. `size` is one length, or those along x and z."""
    x, _, z = np.eye(3)
    width, depth = _sizes(size, 2)
    return _quads([(np.zeros(3), x, -z)], (width, 1, depth))


@_shape
def disk(radius: float = 0.5, segments: int = 64) -> Mesh:
    """Faces +y."""
    return _revolved([_cap(_length("radius", radius), 0, 1)], segments)


@_shape
def sphere(radius: float = 0.5, segments: int = 64) -> Mesh:
    outward, up = _meridian(max(2, _segments("segments", segments) // 2))
    radius = _length("radius", radius)
    return _revolved([np.column_stack([radius * outward, radius * up, outward, up])], segments)


@_shape
def cylinder(radius: float = 0.5, height: float = 1.0, segments: int = 64) -> Mesh:
    radius, top = _length("radius", radius), _length("height", height) / 2
    side = np.array([[radius, top, 1, 0], [radius, -top, 1, 0]])
    return _revolved([_cap(radius, top, 1), side, _cap(radius, -top, -1)], segments)


@_shape
def cone(radius: float = 0.5, height: float = 1.0, segments: int = 64) -> Mesh:
    """Points along +y."""
    radius, height = _length("radius", radius), _length("height", height)
    normal = np.array([height, radius]) / np.hypot(height, radius)
    # The tip has no one normal. Several rings keep the creases that this causes close to it.
    side = np.array([[radius * t, height * (0.5 - t), *normal] for t in (0, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 1)])
    return _revolved([side, _cap(radius, -height / 2, -1)], segments)


@_shape
def capsule(radius: float = 0.5, height: float = 2.0, segments: int = 64) -> Mesh:
    """`height` includes the two round ends."""
    radius = _length("radius", radius)
    straight = checks.number(2 * radius)("height", height) / 2 - radius
    rings = max(1, _segments("segments", segments) // 4)
    outward, up = _meridian(2 * rings)
    profile = np.column_stack([radius * outward, radius * up, outward, up])
    shift = np.array([0, straight, 0, 0])
    return _revolved([np.vstack([profile[: rings + 1] + shift, profile[rings:] - shift])], segments)


@_shape
def torus(radius: float = 0.375, tube_radius: float = 0.125, segments: int = 64) -> Mesh:
    """Lies flat. `radius` reaches the middle of the tube."""
    radius = _length("radius", radius)
    tube = checks.positive(radius)("tube_radius", tube_radius)
    outward, up = _circle(max(3, _segments("segments", segments) // 2))
    return _revolved([np.column_stack([radius + tube * outward, tube * up, outward, up])], segments)


@_shape
def sweep(size: ArrayLike = (4.0, 2.0, 3.0), radius: float = 0.75, segments: int = 32) -> Mesh:
    """A photographer's seamless paper: a floor at y = 0 that curves up into a wall at −z.

    `size` is its width, height and depth. The curve's `radius` is cut down to fit them.
    """
    width, height, depth = _sizes(size, 3)
    radius = min(_length("radius", radius), 0.99 * height, 0.99 * depth)
    angles = np.linspace(0, np.pi / 2, _segments("segments", segments) + 1)
    curve = np.column_stack([radius * (1 - np.cos(angles)), radius * (1 - np.sin(angles)) - depth / 2])
    profile = np.vstack([(0, depth / 2), curve, (height, -depth / 2)])  # y and z
    facing = np.vstack([(1, 0), np.column_stack([np.cos(angles), np.sin(angles)]), (0, 1)]).round(15)
    along = np.append(0, np.linalg.norm(np.diff(profile, axis=0), axis=1).cumsum())
    u = np.tile((0, 1), len(profile))
    vertices = np.column_stack([(u - 0.5) * width, profile.repeat(2, 0)])
    faces = (2 * np.arange(len(profile) - 1)[:, None] + [0, 1, 3, 0, 3, 2]).reshape(-1, 3)
    normals = np.column_stack([0 * u, facing.repeat(2, 0)])
    return Mesh(vertices, faces, normals, np.column_stack([u, 1 - along.repeat(2) / along[-1]]))


def _sizes(size: Any, count: int) -> list[float]:
    lengths = checks.vector(count)("size", size) if isinstance(size, list | tuple | np.ndarray) else [size] * count
    return [_length("size", length) for length in lengths]


def _quads(sides: list[tuple[np.ndarray, np.ndarray, np.ndarray]], scale: ArrayLike) -> Mesh:
    """Unit squares, each given by its centre and the directions of its texture's right and up."""
    uv = np.array([[0, 1], [1, 1], [1, 0], [0, 0]])
    vertices = [centre + (u - 0.5) * right + (0.5 - v) * up for centre, right, up in sides for u, v in uv]
    normals = np.repeat([np.cross(right, up) for _, right, up in sides], 4, 0)
    faces = (4 * np.arange(len(sides))[:, None] + [0, 1, 2, 0, 2, 3]).reshape(-1, 3)
    return Mesh(np.array(vertices) * np.asarray(scale), faces, normals, np.tile(uv, (len(sides), 1)))


def _circle(steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Sines and cosines round a circle. The last equal the first exactly, so that seams are watertight."""
    angles = 2 * np.pi * (np.arange(steps + 1) % steps) / steps
    return np.sin(angles).round(15), np.cos(angles).round(15)


def _meridian(steps: int) -> tuple[np.ndarray, np.ndarray]:
    sines, cosines = _circle(2 * steps)
    return np.append(sines[:steps], 0), cosines[: steps + 1]


def _cap(radius: float, y: float, facing: int) -> np.ndarray:
    return np.array([[0, y, 0, facing], [radius, y, 0, facing]])[::facing]


def _revolved(profiles: list[np.ndarray], segments: int) -> Mesh:
    """Turn about y each profile: rows of (radius, y, the normal's outward part, its y), from the top down."""
    sines, cosines = _circle(_segments("segments", segments))
    outward, up = np.column_stack([-sines, 0 * sines, -cosines]), np.array([0, 1, 0])  # the seam is at the back
    vertices, normals, uv, faces, count = [], [], [], [], 0
    for profile in profiles:
        radius, y, normal_outward, normal_up = profile.T[:, :, None, None]
        points = (radius * outward + y * up).reshape(-1, 3)
        vertices.append(points)
        normals.append((normal_outward * outward + normal_up * up).reshape(-1, 3))
        if not normal_outward.any():  # a cap takes its texture from straight ahead
            uv.append(0.5 + points[:, ::2] * (1, normal_up.flat[0]) / (2 * radius.max()))
        else:
            along = np.append(0, np.linalg.norm(np.diff(profile[:, :2], axis=0), axis=1).cumsum())
            uv.append(np.stack(np.meshgrid(np.linspace(0, 1, segments + 1), along / along[-1]), -1).reshape(-1, 2))
        grid = np.arange(len(points)).reshape(len(profile), -1)
        a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
        triangles = np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)
        corners = points[triangles]
        faces.append(count + triangles[(corners != np.roll(corners, 1, 1)).any(2).all(1)])  # none collapsed at a pole
        count += len(points)
    return Mesh(np.vstack(vertices), np.vstack(faces), np.vstack(normals), np.vstack(uv))
