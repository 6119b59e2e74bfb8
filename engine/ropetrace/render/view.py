"""A camera as the shaders see it."""

from typing import Any

import numpy as np

from ropetrace.scene import Camera


def camera_uniforms(camera: Camera, size: tuple[int, int], anchor: np.ndarray) -> dict[str, Any]:
    perspective = camera.projection == "perspective"
    angle = 2 * float(np.tan(np.radians(camera.fov) / 2)) / size[1]
    return {
        "image_size": size,
        "camera_eye": camera.eye - anchor,
        "camera_axes": camera.axes(),
        "pixel_size": (angle, 0.0) if perspective else (0.0, camera.height / size[1]),
        "pixel_angle": angle if perspective else 0.5 / size[1],
        "lens": (camera.aperture, camera.focus_distance),
    }


def axis_cosines(camera: Camera, size: tuple[int, int]) -> np.ndarray:
    """Depth over distance at each pixel's centre."""
    angle = camera_uniforms(camera, size, np.zeros(3))["pixel_size"][0]
    x, y = ((np.arange(side) + 0.5 - side / 2) * angle for side in size)
    return (1 / np.sqrt(1 + x * x + (y * y)[:, None])).astype(np.float32)
