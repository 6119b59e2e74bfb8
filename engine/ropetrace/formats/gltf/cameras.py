"""Cameras, read and written."""

import math
from typing import Any

from ropetrace.formats.gltf.objects import Object, degrees
from ropetrace.scene import Camera
from ropetrace.scene.checks import LARGEST

CAMERA_FIELDS = (
    "transform",
    "projection",
    "fov",
    "height",
    "aperture",
    "focus_distance",
    "calibration",
    "focal_length",
)


def read_camera(source: Object) -> Camera | None:
    """Rays are not clipped and the image sets the aspect ratio, so `znear`, `zfar` and the width are not used."""
    kind = source.text("type", "orthographic" if "orthographic" in source else "perspective")
    if kind == "perspective" and 0 < (fov := degrees(source.child(kind).number("yfov", 0))) < 180:
        camera = Camera(fov=min(fov, 179.9), name=source.name)
    elif kind == "orthographic" and (half := abs(source.child(kind).number("ymag", 0))) > 0:
        camera = Camera(projection=kind, height=min(2 * half, LARGEST), name=source.name)
    else:
        source.warn(f"{source.place} has no usable type, yfov or ymag, and is skipped")
        return None
    source.apply_extras(camera, CAMERA_FIELDS)
    return camera


def camera_json(camera: Camera, aspect: float, reach: float) -> dict[str, Any]:
    """`reach` is a distance from the camera beyond which there is nothing to see."""
    if camera.projection == "orthographic":
        lens = {"xmag": camera.height / 2 * aspect, "ymag": camera.height / 2, "znear": 0, "zfar": reach}
        return {"type": "orthographic", "orthographic": lens}
    # glTF has no panorama and no calibration, so other programs get the nearest plain lens.
    fov = camera.calibration.fov if camera.calibration else camera.vertical_fov(aspect)
    return {"type": "perspective", "perspective": {"yfov": math.radians(fov), "znear": reach * 1e-4}}
