"""Cameras."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.keywords import hinted
from ropetrace.scene.lens import Calibration, check_calibration, check_rotation
from ropetrace.scene.settings import Settings
from ropetrace.scene.tracked import Tracked, checked
from ropetrace.scene.transform import IDENTITY, compose, look_at

PROJECTIONS = ("perspective", "orthographic", "equirectangular")
SENSOR_WIDTH = 36.0  # millimetres
_TO_OPENCV_AXES = np.array([1.0, -1.0, -1.0])


@hinted
@dataclass(eq=False, kw_only=True)
class Camera(Tracked):
    """Looks along the −z axis of `transform`, with y up. The image's size sets the aspect ratio."""

    drawn: ClassVar[bool] = False

    transform: np.ndarray = checked(checks.matrix, default_factory=lambda: IDENTITY)
    projection: str = checked(checks.choice(*PROJECTIONS), "perspective")
    fov: float = checked(checks.positive(179.9), 45.0)  # vertical, in degrees
    height: float = checked(checks.positive(), 2.0)  # of an orthographic view, in world units
    aperture: float = checked(checks.number(0), 0.0)  # the radius of a thin lens, in world units
    focus_distance: float = checked(checks.positive(), 1.0)  # along the camera's axis
    calibration: Calibration | None = checked(check_calibration, None)  # in a perspective view, it replaces `fov`
    # In millimetres, on a sensor that spans the image's width. It replaces `fov`, until that is assigned to.
    focal_length: float | None = checked(checks.optional(checks.number(0.1, 1e6)), None)
    name: str = checked(checks.text, "")

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "fov":
            self.__dict__["focal_length"] = None

    @classmethod
    def from_opencv(
        cls,
        K: ArrayLike,
        R: ArrayLike,
        t: ArrayLike,
        size: tuple[int, int],
        distortion: ArrayLike | None = None,
        *,
        model: str = "pinhole",
        **options: Any,
    ) -> "Camera":
        """The camera that sees a world point X at K · distort(R X + t), with pixel centres at integers.

        `distortion` is OpenCV's vector of 4, 5, 8, 12 or 14 numbers, or with `model="fisheye"` cv2.fisheye's four.
        """
        calibration = Calibration.from_matrix(K, size=size, distortion=distortion, model=model)
        to_world = np.linalg.inv(check_rotation("R", R))
        eye = -to_world @ checks.vector(3)("t", checks.numeric_array("t", t).ravel())
        transform = compose(eye, to_world * _TO_OPENCV_AXES)
        return cls(transform=transform, calibration=calibration, **{"fov": calibration.fov, **options})

    @classmethod
    def look_at(
        cls, eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0), fov: float = 45, **options: Any
    ) -> "Camera":
        """A camera at `eye` that is focused on `target`. `focal_length` and `f_stop` may stand for its lens."""
        f_stop = options.pop("f_stop", None)
        if f_stop is not None and "aperture" in options:
            raise InputError("f_stop and aperture both set the size of the lens; give one of them")
        transform = look_at(eye, target, up)
        distance = float(np.linalg.norm(np.asarray(target, float) - transform[:3, 3]))
        camera = cls(transform=transform, fov=fov, **{"focus_distance": distance, **options})
        if f_stop is not None:
            camera.f_stop = f_stop
        return camera

    @classmethod
    def framing(cls, bounds: np.ndarray | None, aspect: float = 1.0, fov: float = 35) -> "Camera":
        """A camera that sees the whole of a box [min, max] from the front, a little to the right and above."""
        low, high = (-np.ones(3), np.ones(3)) if bounds is None else bounds
        centre, half = (low + high) / 2, (high - low) / 2
        if not half.any():
            half = np.ones(3)
        back = np.array([0.42, 0.32, 0.85])
        if half.min() < 0.01 * half.max():  # a flat thing is seen best from its face
            back[half.argmin()] += 1.5
        axes = look_at(back, (0, 0, 0))[:3, :3]
        x, y, z = ((np.indices((2, 2, 2)).reshape(3, 8).T * 2 - 1) * half @ axes).T
        slope = np.tan(np.radians(checks.positive(179.9)("fov", fov)) / 2) / 1.08
        distance = (z + np.maximum(np.abs(x) / aspect, np.abs(y)) / slope).max()
        return cls(transform=compose(centre + axes[:, 2] * distance, axes), fov=fov, focus_distance=distance)

    @property
    def eye(self) -> np.ndarray:
        return self.transform[:3, 3]

    @property
    def f_stop(self) -> float | None:
        """`aperture` as a photographer gives it, in a scene of metres. None for a pinhole."""
        return self.millimetres() / (2000 * self.aperture) if self.aperture else None

    @f_stop.setter
    def f_stop(self, value: float | None) -> None:
        number = checks.optional(checks.number(1e-3, 1e6))("f_stop", value)
        self.aperture = self.millimetres() / (2000 * number) if number else 0.0

    def millimetres(self, aspect: float = 3 / 2) -> float:
        """The focal length. One that follows from `fov` depends on the image's width over its height."""
        if self.calibration:
            return SENSOR_WIDTH * self.calibration.fx / self.calibration.size[0]
        return self.focal_length or SENSOR_WIDTH / (2 * aspect * math.tan(math.radians(self.fov) / 2))

    def vertical_fov(self, aspect: float) -> float:
        """In degrees, in an image of this width over height."""
        if self.focal_length is None:
            return self.fov
        return min(math.degrees(2 * math.atan(SENSOR_WIDTH / (2 * aspect * self.focal_length))), 179.9)

    @property
    def size(self) -> tuple[int, int] | None:
        """The only image size that a calibrated camera has. None for any other camera."""
        return self.calibration.size if self.calibration and self.projection == "perspective" else None

    def size_for(self, asked: tuple[int, int] | None) -> tuple[int, int] | None:
        """The size to render at, given the one that was asked for, if any."""
        own = self.size
        if own and asked and own != tuple(asked):
            conflict = f"the size {asked[0]}x{asked[1]} conflicts with the camera's calibration"
            raise InputError(f"{conflict}, which is for {own[0]}x{own[1]}; leave the size out")
        return own or asked

    def extrinsics(self) -> tuple[np.ndarray, np.ndarray]:
        """OpenCV's R and t, from the world to the camera."""
        rotation = (self.axes() * _TO_OPENCV_AXES).T
        return rotation, -rotation @ self.eye

    def to_opencv(self, size: tuple[int, int] | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """K, R and t. A camera that is not calibrated needs the image's size."""
        if self.projection != "perspective":
            raise InputError(f"an {self.projection} camera has no K; `extrinsics` gives its R and t")
        size = self.size_for(None if size is None else Settings(size=size).size)
        if size is None:
            raise InputError("this camera's K depends on the image; give size=(width, height)")
        focal = size[1] / 2 / np.tan(np.radians(self.vertical_fov(size[0] / size[1])) / 2)
        plain = np.array([[focal, 0, (size[0] - 1) / 2], [0, focal, (size[1] - 1) / 2], [0, 0, 1]])
        return (self.calibration.matrix if self.calibration else plain, *self.extrinsics())

    def axes(self) -> np.ndarray:
        """The unit columns right, up and back, free of the transform's scale and shear."""
        up, back = self.transform[:3, 1:3].T.tolist()
        right = _cross(up, back)
        if not sum(x * x for x in right) > 0:
            raise InputError(f"the camera {self.name!r} has a scale of zero; give it a rigid transform")
        axes = np.array([right, _cross(back, right), back]).T
        return axes / np.linalg.norm(axes, axis=0)

    def placed(self, matrix: np.ndarray) -> "Camera":
        """A copy, moved by `matrix`."""
        return dataclasses.replace(self, transform=matrix @ self.transform)


def _cross(a: list[float], b: list[float]) -> list[float]:
    """numpy's takes thirty times as long for one pair, and this runs several times for every view."""
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
