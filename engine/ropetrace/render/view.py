"""A camera as the shaders see it."""

import functools
from typing import Any

import numpy as np

from ropetrace.scene import Camera
from ropetrace.scene.lens import Calibration

LINEAR, DISTORTED, FISHEYE, PANORAMA = range(4)  # as in frame/lens.glsl

_PLAIN_LENS = {
    "lens_centre": (0.5, 0.5),
    "lens_shape": (1.0, 0.0),
    "lens_above": (0.0,) * 4,
    "lens_below": (0.0,) * 3,
    "lens_tangential": (0.0,) * 2,
    "lens_prism": (0.0,) * 4,
    "lens_tilt": np.eye(3),
    "lens_untilt": np.eye(3),
    "lens_reach": 1.0,
}


def camera_uniforms(camera: Camera, size: tuple[int, int], anchor: np.ndarray) -> dict[str, Any]:
    lens, width = _PLAIN_LENS, 0.0
    if camera.projection == "orthographic":
        angle, width = 0.0, camera.height / size[1]
    elif camera.projection == "equirectangular":
        angle, lens = np.pi / size[1], lens | {"lens_shape": (2 * size[1] / size[0], 0.0)}
    elif (calibration := camera.calibration) is not None:
        # A window may show the same view at a fraction of the size.
        angle, lens = calibration.size[1] / size[1] / calibration.fy, _calibrated_lens(calibration)
    else:
        angle = 2 * float(np.tan(np.radians(camera.fov) / 2)) / size[1]
    return lens | {
        "lens_kind": lens_kind(camera),
        "image_size": size,
        "camera_eye": camera.eye - anchor,
        "camera_axes": camera.axes(),
        "pixel_size": (angle, width),
        "pixel_angle": angle or 0.5 / size[1],
        "lens": (camera.aperture, camera.focus_distance),
    }


def lens_kind(camera: Camera) -> int:
    if camera.projection != "perspective" or (lens := camera.calibration) is None:
        return PANORAMA if camera.projection == "equirectangular" else LINEAR
    return FISHEYE if lens.model == "fisheye" else DISTORTED if any(lens.distortion) else LINEAR


@functools.lru_cache(maxsize=16)
def _calibrated_lens(lens: Calibration) -> dict[str, Any]:
    (above, below), named = lens.radial(), lens.coefficients()
    return {
        "lens_centre": ((lens.cx + 0.5) / lens.size[0], (lens.cy + 0.5) / lens.size[1]),
        "lens_shape": (lens.fy / lens.fx, -lens.skew / lens.fx),
        "lens_above": tuple(above[1:]),
        "lens_below": tuple(below[1:]),
        "lens_tangential": tuple(named.get(name, 0.0) for name in ("p1", "p2")),
        "lens_prism": tuple(named.get(name, 0.0) for name in ("s1", "s2", "s3", "s4")),
        "lens_tilt": lens.tilt(),
        "lens_untilt": np.linalg.inv(lens.tilt()),
        "lens_reach": lens.reach(),
    }
