"""4×4 matrices that act on column vectors, in float64."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import checks

IDENTITY = checks.frozen(np.eye(4), np.float64)


def compose(position: ArrayLike = (0, 0, 0), rotation: ArrayLike | None = None, scale: ArrayLike = 1) -> np.ndarray:
    """Scale, then turn, then move. `rotation` is a 3×3 matrix, or degrees about x, y and z as in a scene file."""
    turn = np.eye(3) if rotation is None else checks.numeric_array("rotation", rotation)
    if turn.shape not in ((3,), (3, 3)):
        checks.refuse("rotation", "three angles in degrees, or a 3×3 matrix", rotation)
    matrix = np.eye(4)
    matrix[:3, :3] = (turn if turn.ndim == 2 else euler_rotation(checks.vector(3)("rotation", turn))) * np.asarray(
        scale, float
    )
    matrix[:3, 3] = position
    return matrix


def quaternion_rotation(xyzw: ArrayLike) -> np.ndarray:
    """The 3×3 rotations of quaternions [..., 4], which need not be of unit length. Zero is no rotation."""
    q = np.asarray(xyzw, float)
    x, y, z, w = np.moveaxis(q, -1, 0)
    s = 2 / np.maximum((q * q).sum(-1), 1e-300)
    rows = [
        [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
        [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
        [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def euler_rotation(degrees: ArrayLike) -> np.ndarray:
    """The 3×3 rotation about the fixed x, y and z axes, in that order."""
    (sx, cx), (sy, cy), (sz, cz) = map(_sine_and_cosine, np.asarray(degrees, float).tolist())
    return np.array(
        [
            [cy * cz, sx * sy * cz - cx * sz, cx * sy * cz + sx * sz],
            [cy * sz, sx * sy * sz + cx * cz, cx * sy * sz - sx * cz],
            [-sy, sx * cy, cx * cy],
        ]
    )


def euler_quaternion(degrees: ArrayLike) -> np.ndarray:
    """The quaternion xyzw of `euler_rotation`."""
    (sx, cx), (sy, cy), (sz, cz) = map(_sine_and_cosine, (np.asarray(degrees, float) / 2).tolist())
    x, y = sx * cy * cz - cx * sy * sz, cx * sy * cz + sx * cy * sz
    return np.array([x, y, cx * cy * sz - sx * sy * cz, cx * cy * cz + sx * sy * sz])


def _sine_and_cosine(degrees: float) -> tuple[float, float]:
    if degrees % 90 == 0:  # exact, so that walls turned by right angles meet with no gap
        return ((0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0))[int(degrees // 90) % 4]
    return math.sin(math.radians(degrees)), math.cos(math.radians(degrees))


def decompose(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The position, the angles for `euler_rotation` and the scale. Shear is lost; a mirror is a negative x scale."""
    linear = matrix[:3, :3]
    scale = np.linalg.norm(linear, axis=0)
    axes = linear / np.where(scale > 0, scale, 1)
    if np.linalg.det(axes) < 0:
        scale[0], axes[:, 0] = -scale[0], -axes[:, 0]
    # The nearest rotation, which also fills in the axes that a scale of zero has erased.
    u, _, vt = np.linalg.svd(axes)
    r = (u * (1, 1, np.sign(np.linalg.det(u @ vt)))) @ vt
    cy = math.hypot(r[0, 0], r[1, 0])
    y = math.atan2(-r[2, 0], cy)
    if cy < 1e-8:  # x and z turn about the same axis
        x, z = math.atan2(-r[1, 2], r[1, 1]), 0.0
    else:
        x, z = math.atan2(r[2, 1], r[2, 2]), math.atan2(r[1, 0], r[0, 0])
    if abs(x) + abs(z) > 2 * math.pi - 1e-9:  # a turn about y alone, past a right angle
        x, y, z = 0.0, math.copysign(math.pi, y) - y, 0.0
    return matrix[:3, 3].copy(), np.degrees([x, y, z]), scale


def look_at(eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> np.ndarray:
    """Place something at `eye` with its −z axis towards `target`. Looking along `up` is allowed."""
    from pyrr import matrix44  # slow to import, and most files bring their own camera

    position = np.array(checks.vector(3)("eye", eye))
    offset = np.array(checks.vector(3)("target", target)) - position
    if not offset.any():
        raise InputError("eye and target are the same point; move one of them")
    forward = np.array(checks.direction("target", offset))
    upward = np.array(checks.direction("up", up))
    if np.linalg.norm(np.cross(forward, upward)) < 1e-9:
        upward = np.array([0, 0, np.sign(forward[1])] if abs(forward[1]) > 0.5 else [0, 1, 0], float)
    # pyrr gives the inverse for row vectors: the two transpositions cancel.
    return compose(position, matrix44.create_look_at(np.zeros(3), forward, upward, dtype=float)[:3, :3])


def transform_points(matrix: np.ndarray, points: ArrayLike) -> np.ndarray:
    return np.asarray(points) @ matrix[:3, :3].T + matrix[:3, 3]
