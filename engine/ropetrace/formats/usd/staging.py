"""USD's cameras and lights."""

from pathlib import Path
from typing import Any

import numpy as np
from pxr import Ar, Usd, UsdGeom, UsdLux

from ropetrace.errors import InputError
from ropetrace.formats.confinement import confinement
from ropetrace.formats.usd.context import Context
from ropetrace.scene import Camera, Light, Node, Scene, checks


def fill(context: Context, scene: Scene, node: Node, prim: Usd.Prim, world: np.ndarray) -> None:
    """Give a node the camera or light of its prim. `world` is its transform, to metres."""
    try:
        if prim.IsA(UsdGeom.Camera):
            node.camera = _camera(context, UsdGeom.Camera(prim))
        elif prim.GetTypeName().startswith("DomeLight"):
            if node.visible:
                _set_environment(context, scene, prim, world)
        else:
            node.light = _light(context, prim, np.linalg.norm(world[:3, :3], axis=0))
    except (InputError, TypeError, ValueError, ArithmeticError) as error:
        context.warn(f"{prim.GetPath()} is left out: {error}")


def _camera(context: Context, source: UsdGeom.Camera) -> Camera:
    """Lenses and films are measured in tenths of the stage's unit."""
    height, focal_length = (context.value(a) for a in (source.GetVerticalApertureAttr(), source.GetFocalLengthAttr()))
    if context.value(source.GetHorizontalApertureOffsetAttr()) or context.value(source.GetVerticalApertureOffsetAttr()):
        context.warn("the aperture offsets of cameras are not applied")
    if context.value(source.GetProjectionAttr()) == "orthographic":
        return Camera(projection="orthographic", height=height / 10 * context.metres)
    camera = Camera(fov=np.degrees(2 * np.arctan2(height / 2, focal_length)))
    f_stop, distance = context.value(source.GetFStopAttr()), context.value(source.GetFocusDistanceAttr())
    if f_stop > 0 and distance > 0:
        camera.aperture = focal_length / 10 * context.metres / (2 * f_stop)
        camera.focus_distance = distance * context.metres
    return camera


def _input(context: Context, prim: Usd.Prim, name: str, default: Any = None) -> Any:
    """Before 2021, a light's attributes had no prefix."""
    new, old = prim.GetAttribute(f"inputs:{name}"), prim.GetAttribute(name)
    return context.value(old if old and not (new and new.HasAuthoredValue()) else new, default)


def _radiance(context: Context, prim: Usd.Prim) -> tuple[np.ndarray, float]:
    color = np.array(_input(context, prim, "color", (1, 1, 1)), float)
    if _input(context, prim, "enableColorTemperature"):
        color *= UsdLux.BlackbodyTemperatureAsRgb(_input(context, prim, "colorTemperature"))
    return color.clip(0), _input(context, prim, "intensity", 1) * 2 ** _input(context, prim, "exposure", 0)


def _light(context: Context, prim: Usd.Prim, scale: np.ndarray) -> Light | None:
    """`intensity` is a radiance, which `normalize` divides by the light's size. `scale` is in metres for each axis."""
    (color, radiance), kind = _radiance(context, prim), prim.GetTypeName()
    normalized, radius = _input(context, prim, "normalize"), _input(context, prim, "radius", 0.5) * scale[1:].mean()
    if kind == "DistantLight":
        angle = _input(context, prim, "angle")
        disk = 1 if normalized or not angle else np.pi * np.sin(np.radians(min(angle, 180)) / 2) ** 2
        return Light("sun", color=tuple(color), intensity=radiance * disk, angle=min(angle, 90))
    # The whole area, and the share of it that is seen from ahead.
    match kind:
        case "SphereLight":
            area, seen = 4 * np.pi * radius**2, 1 / 4
        case "DiskLight":
            area, seen = np.pi * radius**2, 1
        case "RectLight":
            area, seen = _input(context, prim, "width") * _input(context, prim, "height") * scale[0] * scale[1], 1
        case "CylinderLight":
            area, seen = 2 * np.pi * radius * _input(context, prim, "length") * scale[0], 1 / 4
        case _:
            context.warn(f"lights of the type {kind} are not read")
            return None
    light = Light(color=tuple(color), intensity=radiance * seen * (context.metres**2 if normalized else area))
    if kind == "SphereLight":
        light.radius = 0 if context.value(prim.GetAttribute("treatAsPoint")) else radius
    else:
        context.warn(f"lights of the type {kind} are shown as {'wide spot' if seen == 1 else 'point'} lights")
        light.kind, light.outer_angle = "spot" if seen == 1 else "point", 90
    if (cone := _input(context, prim, "shaping:cone:angle", 180)) < (90 if light.kind == "spot" else 180):
        softness = min(max(_input(context, prim, "shaping:cone:softness", 0), 0), 1)
        light.kind, light.outer_angle, light.inner_angle = "spot", cone, cone * (1 - softness)
    if any(_input(context, prim, name) for name in ("texture:file", "shaping:ies:file", "shaping:focus")):
        context.warn("the textures, IES profiles and focus of lights are not read")
    return light


def _set_environment(context: Context, scene: Scene, prim: Usd.Prim, world: np.ndarray) -> None:
    (color, radiance), asset = _radiance(context, prim), _input(context, prim, "texture:file")
    if not asset:
        scene.environment = tuple((color * radiance).clip(0, checks.LARGEST))
        return
    packed = Ar.IsPackageRelativePath(asset.resolvedPath) or confinement() is not None
    file = (
        None
        if packed
        else context.companions.find(
            asset.resolvedPath or asset.path, Path(context.stage.GetRootLayer().realPath).parent
        )
    )
    if file is None or file.suffix.lower() not in (".hdr", ".exr"):
        context.warn(f"the dome's image {asset.path!r} is not read; give it as the environment, as .hdr or .exr")
        return
    scene.environment, scene.environment_intensity = file, radiance * color.mean()
    # The middle of a dome's image is towards its +z, and of ours towards −z.
    scene.environment_rotation = np.degrees(np.arctan2(-world[2, 0], world[0, 0])) + 180
