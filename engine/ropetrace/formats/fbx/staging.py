"""FBX's cameras and lights."""

from collections.abc import Callable

import numpy as np

from ropetrace.formats.fbx.geometry import Source
from ropetrace.scene import Camera, Light, checks
from ropetrace.scene.transform import compose

_POINT, _DIRECTIONAL, _SPOT, _AREA = range(4)


def read_camera(source: Source, metres: float) -> Camera:
    """`metres` is in the unit of its orthographic size, which Blender does not convert."""
    camera = Camera(transform=compose(rotation=(0, -90, 0)))  # FBX's look along +x
    if source["orthographic"]:
        camera.projection, camera.height = "orthographic", source["height"] * metres
    else:
        camera.fov = source["fov"]
    return camera


def light_gain(source: Source, from_blender: bool, metres: float, distance: float) -> float:
    """Our intensity for an FBX intensity of 100. `distance` is in metres, to the middle of the model."""
    if from_blender:  # whose lamps are in watts, and whose suns give irradiance
        return {_DIRECTIONAL: 1, _AREA: 1 / np.pi}.get(source["type"], 1 / (4 * np.pi))
    # The shaders that FBX describes leave out Lambert's 1/π. Another law than 1/r² is matched at `distance`.
    if source["type"] == _DIRECTIONAL:
        return np.pi
    return float(np.pi * np.float64(distance) ** 2 * (np.float64(metres) / distance) ** source["decay"])


def read_light(source: Source, gain: float, warn: Callable[[str], None]) -> Light:
    kind = {_DIRECTIONAL: "sun", _SPOT: "spot", _AREA: "spot"}.get(source["type"], "point")
    intensity = min(max(source["intensity"] * gain, 0), checks.LARGEST)
    light = Light(kind, color=source["color"], intensity=intensity, direction=source["direction"])
    if source["type"] == _SPOT:  # the file has the whole width of each cone
        light.outer_angle = min(source["outer_angle"] / 2, 180)
        light.inner_angle = min(source["inner_angle"] / 2, light.outer_angle)
    elif source["type"] == _AREA:
        light.outer_angle = 90
        warn("area lights are shown as wide spot lights")
    return light
