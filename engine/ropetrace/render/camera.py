"""A camera as the shaders see it: scene/camera.glsl and scene/lens.glsl."""

import functools
import math

import numpy as np

from ropetrace.gpu.passes import Inputs, IVec2, Mat3, Vec2, Vec3, Vec4
from ropetrace.gpu.resources import Size
from ropetrace.scene import Camera
from ropetrace.scene.lens import Calibration

LINEAR, DISTORTED, FISHEYE, PANORAMA = range(4)  # as in scene/lens.glsl


class Distortion(Inputs):
    lens_above: Vec4 = (0, 0, 0, 0)  # the radial factor's numerator and denominator, after their ones
    lens_below: Vec3 = (0, 0, 0)
    lens_tangential: Vec2 = (0, 0)
    lens_prism: Vec4 = (0, 0, 0, 0)
    lens_tilt: Mat3
    lens_untilt: Mat3
    lens_reach: float = 1.0  # the model folds back beyond this radius


class CameraInputs(Inputs):
    image_size: IVec2
    camera_eye: Vec3  # in scene space
    camera_axes: Mat3  # right, up, back
    pixel_size: Vec2  # the angle that a pixel spans, or for an orthographic camera zero and its width
    pixel_angle: float  # never zero: the scale of slopes and of cells
    lens: Vec2  # its radius, and the distance in focus
    lens_centre: Vec2  # the principal point, as a share of the image
    lens_shape: Vec2  # fy / fx and −skew / fx
    distortion: Distortion
    LENS_KIND: int


_NO_DISTORTION = Distortion(lens_tilt=np.eye(3), lens_untilt=np.eye(3))


def camera_inputs(camera: Camera, size: Size, anchor: np.ndarray) -> CameraInputs:
    width, centre, shape, distortion = 0.0, (0.5, 0.5), (1.0, 0.0), _NO_DISTORTION
    if camera.projection == "orthographic":
        angle, width = 0.0, camera.height / size[1]
    elif camera.projection == "equirectangular":
        angle, shape = math.pi / size[1], (2 * size[1] / size[0], 0.0)
    elif (lens := camera.calibration) is not None:
        # A window may show the same view at a fraction of the size.
        angle, distortion = lens.size[1] / size[1] / lens.fy, _distortion_of(lens)
        centre = (lens.cx + 0.5) / lens.size[0], (lens.cy + 0.5) / lens.size[1]
        shape = lens.fy / lens.fx, -lens.skew / lens.fx
    else:
        angle = 2 * math.tan(math.radians(camera.vertical_fov(size[0] / size[1])) / 2) / size[1]
    return CameraInputs(
        image_size=size,
        camera_eye=camera.eye - anchor,
        camera_axes=camera.axes(),
        pixel_size=(angle, width),
        pixel_angle=angle or 0.5 / size[1],
        lens=(camera.aperture, camera.focus_distance),
        lens_centre=centre,
        lens_shape=shape,
        distortion=distortion,
        LENS_KIND=lens_kind(camera),
    )


def lens_kind(camera: Camera) -> int:
    if camera.projection != "perspective" or (lens := camera.calibration) is None:
        return PANORAMA if camera.projection == "equirectangular" else LINEAR
    return FISHEYE if lens.model == "fisheye" else DISTORTED if any(lens.distortion) else LINEAR


@functools.lru_cache(maxsize=16)
def _distortion_of(lens: Calibration) -> Distortion:
    (above, below), named = lens.radial(), lens.coefficients()
    return Distortion(
        lens_above=above[1:],
        lens_below=below[1:],
        lens_tangential=[named.get(name, 0.0) for name in ("p1", "p2")],
        lens_prism=[named.get(name, 0.0) for name in ("s1", "s2", "s3", "s4")],
        lens_tilt=lens.tilt(),
        lens_untilt=np.linalg.inv(lens.tilt()),
        lens_reach=lens.reach(),
    )
