"""The camera that the window looks through, and the ways to move it."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.scene import Camera
from ropetrace.scene.transform import compose, euler_rotation

SIDES = {"front": (0, 0, 0), "side": (0, 90, 0), "top": (-90, 0, 0)}  # each is a camera's rotation
_STEEPEST = np.radians(89.5)
_NEAREST, _FARTHEST = 1e-9, 1e12


class Rig:
    """Orbits the point `distance` ahead of the camera. Points of the view are in view heights from its centre, y up.

    A camera is never changed in place, so one that is the same object is the same view.
    """

    def __init__(self, camera: Camera, distance: float | None = None, aspect: float = 16 / 9) -> None:
        """`aspect` is that of the image for which a focal length is meant."""
        # A calibration fixes the image's size, and handles need straight lines: so the view is always a plain one.
        axes, projection = camera.axes(), "orthographic" if camera.projection == "orthographic" else "perspective"
        plain: dict[str, Any] = {"projection": projection, "calibration": None, "focal_length": None}
        plain["fov"] = camera.vertical_fov(aspect)
        self.camera = dataclasses.replace(camera, transform=compose(camera.eye, axes), **plain)
        self.distance = distance or camera.focus_distance
        self._up = _upright(axes)
        self._flat_for_now = False  # it is orthographic only while it looks along an axis

    @property
    def axes(self) -> np.ndarray:
        return self.camera.transform[:3, :3]

    @property
    def target(self) -> np.ndarray:
        return self.camera.eye - self.axes[:, 2] * self.distance

    def height_at(self, depth: Any) -> Any:
        """How much of the world the view spans from top to bottom at a depth."""
        camera = self.camera
        return 2 * np.tan(np.radians(camera.fov) / 2) * depth if camera.projection == "perspective" else camera.height

    def ray(self, point: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The origin and the unit direction through a point of the view."""
        offset, forward = self.axes[:, :2] @ point * self.height_at(1.0), -self.axes[:, 2]
        if self.camera.projection != "perspective":
            return self.camera.eye + offset, forward
        return self.camera.eye, (forward + offset) / np.linalg.norm(forward + offset)

    def project(self, points: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The points of the view [..., 2] and the depths of points of the world."""
        local = (np.asarray(points) - self.camera.eye) @ self.axes
        depth = -local[..., 2:]
        return local[..., :2] / self.height_at(np.maximum(depth, _NEAREST)), depth[..., 0]

    def change(self, **fields: Any) -> None:
        self.camera = dataclasses.replace(self.camera, **fields)

    def orbit(self, right: float, up: float) -> None:
        """Turn the scene with the mouse, by radians."""
        self._leave_axis()
        target, axes = self.target, self._turned(-right, up)
        self.change(transform=compose(target + axes[:, 2] * self.distance, axes))

    def look(self, right: float, up: float) -> None:
        self._leave_axis()
        self.change(transform=compose(self.camera.eye, self._turned(-right, up)))

    def look_from(self, side: str, radius: float) -> None:
        """An orthographic view of the target from one of `SIDES`, from beyond all that is within `radius` of it."""
        if self.camera.projection == "perspective":
            self.switch_projection()
            self._flat_for_now = True
        target, axes = self.target, euler_rotation(SIDES[side])
        self.distance, self._up = max(self.distance, radius), np.eye(3)[1]
        self.change(transform=compose(target + axes[:, 2] * self.distance, axes), aperture=0)

    def pan(self, right: float, up: float) -> None:
        """What is as far away as the target follows the mouse."""
        self._shift(self.axes[:, :2] @ (-right, -up) * self.height_at(self.distance))

    def zoom(self, steps: float) -> None:
        factor = float(np.clip(0.86**steps, _NEAREST / self.distance, _FARTHEST / self.distance))
        if self.camera.projection == "perspective":
            self._shift(self.axes[:, 2] * self.distance * (factor - 1))
            self.distance *= factor
        else:
            self.change(height=float(np.clip(self.camera.height * factor, _NEAREST, _FARTHEST)))

    def fly(self, right: float, up: float, forward: float) -> None:
        """Move by shares of `distance`, which suits a scene of any scale."""
        self._shift((self.axes[:, 0] * right + self._up * up - self.axes[:, 2] * forward) * self.distance)

    def centre_on(self, point: np.ndarray) -> None:
        self.distance = max(float(self.project(point)[1]), _NEAREST)
        self._shift(point - self.target)

    def frame(self, bounds: np.ndarray, aspect: float) -> None:
        """Fill the view with a box [min, max], from the present direction."""
        centre, half = bounds.mean(0), (bounds[1] - bounds[0]) / 2
        if half.any():
            x, y, z = ((np.indices((2, 2, 2)).reshape(3, 8).T * 2 - 1) * half @ self.axes).T
            heights = 2.4 * np.maximum(np.abs(x) / aspect, np.abs(y))
            self.distance = max(float((z + heights / (2 * np.tan(np.radians(self.camera.fov) / 2))).max()), _NEAREST)
            self.change(height=max(float(heights.max()), _NEAREST))
        self._shift(centre - self.target)

    def switch_projection(self) -> None:
        """The target keeps its size."""
        self._flat_for_now = False
        if self.camera.projection == "perspective":
            self.change(projection="orthographic", height=self.height_at(self.distance))
        else:
            target, height = self.target, self.camera.height
            self.change(projection="perspective")
            self.distance = height / self.height_at(1.0)
            self._shift(target - self.target)

    def _leave_axis(self) -> None:
        if self._flat_for_now:
            self.switch_projection()

    def _shift(self, offset: np.ndarray) -> None:
        self.change(transform=compose(self.camera.eye + offset, self.axes))

    def _turned(self, yaw: float, pitch: float) -> np.ndarray:
        elevation = np.arcsin(np.clip(-self.axes[:, 2] @ self._up, -1, 1))
        steepest = max(_STEEPEST, abs(elevation))
        pitch = np.clip(elevation + pitch, -steepest, steepest) - elevation
        axes = rotation_about(self._up, yaw) @ rotation_about(self.axes[:, 0], pitch) @ self.axes
        return Camera(transform=compose(rotation=axes)).axes()  # or rounding errors would grow


def rotation_about(axis: np.ndarray, radians: float) -> np.ndarray:
    """Rodrigues' formula, for a unit axis."""
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(radians) * cross + (1 - np.cos(radians)) * cross @ cross


def _upright(axes: np.ndarray) -> np.ndarray:
    """y, unless the camera is plainly level about another axis."""
    right, up = axes[:, 0], axes[:, 1]
    axis = 1 if abs(right[1]) < 1e-3 or np.abs(right).min() > 1e-3 else int(np.abs(right).argmin())
    return np.eye(3)[axis] * (-1 if up[axis] < -1e-6 else 1)
