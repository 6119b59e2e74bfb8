"""A camera's calibration, in OpenCV's conventions: x right, y down, z forward, and pixel centres at integers."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.settings import Settings
from ropetrace.scene.tracked import Checked, checked

# In the order of OpenCV's vectors.
COEFFICIENTS = {
    "pinhole": ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6", "s1", "s2", "s3", "s4", "tau_x", "tau_y"),
    "fisheye": ("k1", "k2", "k3", "k4"),
}
_COUNTS = {"pinhole": (0, 4, 5, 8, 12, 14), "fisheye": (0, 4)}
_NEAR_ROTATION = 2e-3  # a rotation that was printed with three decimals is this far from one


def _coefficients(name: str, value: Any) -> tuple[float, ...]:
    numbers = checks.numeric_array(name, () if value is None else value).ravel()
    return tuple(checks.vector(len(numbers), -1e9, 1e9)(name, numbers))


@dataclass(frozen=True, kw_only=True)
class Calibration(Checked):
    size: tuple[int, int] = checked(lambda name, value: Settings(size=value).size)
    fx: float = checked(checks.number(1e-3, 1e9))
    fy: float = checked(checks.number(1e-3, 1e9))
    cx: float = checked(checks.number(-1e9, 1e9))
    cy: float = checked(checks.number(-1e9, 1e9))
    skew: float = checked(checks.number(-1e9, 1e9), 0.0)  # K[0, 1]
    model: str = checked(checks.choice(*COEFFICIENTS), "pinhole")
    distortion: tuple[float, ...] = checked(_coefficients, ())

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.distortion) not in _COUNTS[self.model]:
            counts = " or ".join(map(str, _COUNTS[self.model][1:]))
            order = ", ".join(COEFFICIENTS[self.model])
            checks.refuse(f"a {self.model} camera's distortion", f"{counts} numbers ({order})", self.distortion)

    @classmethod
    def from_matrix(cls, K: Any, **more: Any) -> "Calibration":
        matrix = checks.numeric_array("K", K).astype(float)
        if matrix.shape != (3, 3) or not np.isfinite(matrix).all():
            checks.refuse("K", "a 3×3 matrix of finite numbers", matrix.tolist())
        if matrix[1, 0] or not np.allclose(matrix[2], (0, 0, 1), rtol=0, atol=1e-9):
            raise InputError(
                "K must be [[fx, skew, cx], [0, fy, cy], [0, 0, 1]]; transpose it if cx is in its last row"
            )
        (fx, skew, cx), (_, fy, cy), _ = matrix.tolist()
        return cls(fx=fx, fy=fy, cx=cx, cy=cy, skew=skew, **more)

    @property
    def matrix(self) -> np.ndarray:
        """K"""
        return np.array([[self.fx, self.skew, self.cx], [0, self.fy, self.cy], [0, 0, 1]])

    @property
    def fov(self) -> float:
        """The vertical field of view of a plain camera that is much like this one."""
        half = self.size[1] / 2 / self.fy
        return min(math.degrees(2 * (half if self.model == "fisheye" else math.atan(half))), 170)

    def coefficients(self) -> dict[str, float]:
        """All of the model's, by name."""
        names = COEFFICIENTS[self.model]
        return dict.fromkeys(names, 0.0) | dict(zip(names, self.distortion, strict=False))

    def radial(self) -> tuple[list[float], list[float]]:
        """The numerator and denominator of the radial factor, as polynomials in the squared radius or angle."""
        c = self.coefficients()
        if self.model == "fisheye":
            return [1, c["k1"], c["k2"], c["k3"], c["k4"]], [1, 0, 0, 0]
        return [1, c["k1"], c["k2"], c["k3"], 0], [1, c["k4"], c["k5"], c["k6"]]

    def reach(self) -> float:
        """The undistorted radius, or a fisheye's angle, past which the model folds back and describes no lens."""
        above, below = map(np.polynomial.Polynomial, self.radial())
        twice_square = np.polynomial.Polynomial([0, 2])
        slope = above * below + twice_square * (above.deriv() * below - above * below.deriv())
        roots = [
            root.real for root in slope.trim().roots().tolist() if root.real > 0 and abs(root.imag) < 1e-9 * root.real
        ]
        return min([math.pi if self.model == "fisheye" else 1e3, *np.sqrt(roots).tolist()])

    def tilt(self) -> np.ndarray:
        """The homography of a tilted sensor, as OpenCV's calib3d manual gives it."""
        x, y = (self.coefficients().get(name, 0.0) for name in ("tau_x", "tau_y"))
        about_x = np.array([[1, 0, 0], [0, math.cos(x), math.sin(x)], [0, -math.sin(x), math.cos(x)]])
        r = np.array([[math.cos(y), 0, -math.sin(y)], [0, 1, 0], [math.sin(y), 0, math.cos(y)]]) @ about_x
        return np.array([[r[2, 2], 0, -r[0, 2]], [0, r[2, 2], -r[1, 2]], [0, 0, 1]]) @ r


def check_calibration(name: str, value: Any) -> Calibration | None:
    """A scene file gives one as a table."""
    if value is None or isinstance(value, Calibration):
        return value
    needed, known = {"size", "fx", "fy", "cx", "cy"}, {field.name for field in dataclasses.fields(Calibration)}
    if not (isinstance(value, dict) and needed <= value.keys() <= known):
        checks.refuse(name, "a table of size, fx, fy, cx and cy, and perhaps skew, model and distortion", value)
    return Calibration(**value)


def check_rotation(name: str, value: Any) -> np.ndarray:
    """A rotation matrix, or the vector that OpenCV's Rodrigues turns into one."""
    array = checks.numeric_array(name, value).astype(float)
    if array.size == 3 and (np.abs(array) <= 1e6).all():
        angle, cross = np.linalg.norm(array), np.cross(np.eye(3), array.ravel())
        return np.eye(3) + np.sinc(angle / np.pi) * cross + np.sinc(angle / 2 / np.pi) ** 2 / 2 * cross @ cross
    if array.shape != (3, 3) or not (np.abs(array) <= checks.LARGEST).all():
        checks.refuse(name, "a 3×3 rotation or a rotation vector", value)
    if np.abs(array @ array.T - np.eye(3)).max() > _NEAR_ROTATION or np.linalg.det(array) < 0:
        raise InputError(f"{name} is not a rotation: it scales, shears or mirrors; check its convention")
    return array
