"""Cameras, lights and ambient light. Unity's +z, along which they point, is our −z."""

import numpy as np

from ropetrace.formats.unity import fields as read
from ropetrace.formats.unity.fields import BUILT_IN, Fields, number, reference
from ropetrace.scene import Camera, Light, Scene, Sky

_SPOT, _DIRECTIONAL, _POINT = 0, 1, 2
_SKYBOX, _GRADIENT = 0, 1
_SOFT_SUN = 1.0  # degrees


def camera(fields: Fields) -> Camera:
    if number(fields, "orthographic"):
        return Camera(projection="orthographic", height=2 * abs(number(fields, "orthographic size", 5)) or 10)
    return Camera(fov=min(max(number(fields, "field of view", 60), 1e-5), 179))


def light(fields: Fields, inverse_square: bool) -> Light:
    """Unity's shaders leave out Lambert's 1/π, so its unit of light is π of ours."""
    kind, reach = number(fields, "m_Type", _POINT), max(number(fields, "m_Range", 10), 1e-6)
    made = Light(color=tuple(read.color(fields, "m_Color")), intensity=np.pi * max(number(fields, "m_Intensity", 1), 0))
    if kind == _DIRECTIONAL:
        made.kind, made.angle = "sun", _SOFT_SUN * (number(read.table(fields, "m_Shadows"), "m_Type") == 2)
        return made
    made.range = reach
    if kind not in (_SPOT, _POINT):  # an area light, whose intensity is its radiance
        width, height = np.abs(read.vector(fields, "m_AreaSize", "xy", (1, 1)))
        made.kind, made.outer_angle, made.range = "spot", 90, None
        made.intensity *= width * height / np.pi
        return made
    if not inverse_square:
        # The built-in pipeline fades light as 1 / (1 + 25 d² / range²). Ours agrees with that at half the range.
        made.intensity *= reach**2 / 29
    if kind == _SPOT:
        outer = min(max(number(fields, "m_SpotAngle", 30), 0), 179)
        inner = min(max(number(fields, "m_InnerSpotAngle", 0.73 * outer), 0), outer)
        made.kind, made.inner_angle, made.outer_angle = "spot", inner / 2, outer / 2
    return made


def set_environment(scene: Scene, settings: Fields) -> None:
    """Call it once the lights are in the scene, since the sky follows the brightest sun."""
    mode, skybox = number(settings, "m_AmbientMode", -1), reference(settings.get("m_SkyboxMaterial"))
    sky = read.color(settings, "m_AmbientSkyColor" if "m_AmbientSkyColor" in settings else "m_AmbientLight", 0.2)
    if mode == _GRADIENT:  # its mean over the sphere
        sky = (
            sky + 2 * read.color(settings, "m_AmbientEquatorColor", 0) + read.color(settings, "m_AmbientGroundColor", 0)
        ) / 4
    if mode != _SKYBOX or skybox is None:
        scene.environment = tuple(sky)
        return
    if skybox.guid not in BUILT_IN:
        scene.warnings.append("the scene's own skybox is not read, and a clear sky stands in; choose another by --env")
    suns = [
        (node.light.intensity, matrix) for node, matrix in scene.placed() if node.light and node.light.kind == "sun"
    ]
    x, y, z = max(suns, key=lambda sun: sun[0])[1][:3, 2] if suns else (0, 1, 0)
    elevation, azimuth = np.degrees([np.arctan2(y, np.hypot(x, z)), np.arctan2(x, z)])
    scene.environment = Sky(sun_elevation=elevation, sun_azimuth=azimuth, sun_intensity=0)
    scene.environment_intensity = max(number(settings, "m_AmbientIntensity", 1), 0)
