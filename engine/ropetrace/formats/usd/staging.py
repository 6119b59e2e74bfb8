"""USD's cameras and lights."""

from typing import Any

import numpy as np
from pxr import Usd, UsdGeom, UsdLux

from ropetrace.errors import Error, InputError
from ropetrace.formats.confinement import confinement
from ropetrace.formats.usd.context import Context
from ropetrace.formats.usd.images import read_image
from ropetrace.scene import Camera, Light, Material, Mesh, Node, Scene, checks, primitives
from ropetrace.scene.texture import converted, srgb_to_linear
from ropetrace.scene.transform import euler_rotation

_PANEL_BYTES = 32768


def fill(context: Context, scene: Scene, node: Node, prim: Usd.Prim, world: np.ndarray) -> None:
    """Give a node the camera or light of its prim. `world` is its transform, to metres."""
    try:
        if prim.IsA(UsdGeom.Camera):
            node.camera = _camera(context, UsdGeom.Camera(prim))
        elif prim.GetTypeName().startswith("DomeLight"):
            if node.visible:
                _set_environment(context, scene, prim, world)
        elif prim.GetTypeName() == "DistantLight":
            node.light = _sun(context, prim)
        else:
            _add_local_light(context, scene, node, prim, np.linalg.norm(world[:3, :3], axis=0))
    except (Error, TypeError, ValueError, ArithmeticError, AttributeError) as error:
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


def _attribute(prim: Usd.Prim, name: str) -> Usd.Attribute:
    """Before 2021, a light's attributes had no prefix."""
    new, old = prim.GetAttribute(f"inputs:{name}"), prim.GetAttribute(name)
    return old if old and not (new and new.HasAuthoredValue()) else new


def _input(context: Context, prim: Usd.Prim, name: str, default: Any = None) -> Any:
    return context.value(_attribute(prim, name), default)


def _radiance(context: Context, prim: Usd.Prim) -> tuple[np.ndarray, float]:
    color = np.array(_input(context, prim, "color", (1, 1, 1)), float)
    if _input(context, prim, "enableColorTemperature"):
        color *= UsdLux.BlackbodyTemperatureAsRgb(_input(context, prim, "colorTemperature"))
    return color.clip(0), _input(context, prim, "intensity", 1) * 2 ** _input(context, prim, "exposure", 0)


def _sun(context: Context, prim: Usd.Prim) -> Light:
    (color, radiance), angle = _radiance(context, prim), _input(context, prim, "angle")
    if not _input(context, prim, "normalize"):
        radiance *= np.pi * np.sin(np.radians(min(angle, 180)) / 2) ** 2 if angle else 1
    elif context.from_blender:  # which writes a quarter of its irradiance, and half of its angle
        radiance, angle = 4 * radiance, 2 * angle
    return Light("sun", color=tuple(color), intensity=radiance, angle=min(angle, 90))


def _add_local_light(context: Context, scene: Scene, node: Node, prim: Usd.Prim, scale: np.ndarray) -> None:
    """`intensity` is a radiance, which `normalize` divides by the light's area. `scale` is in metres for each axis."""
    (color, radiance), kind = _radiance(context, prim), prim.GetTypeName()
    radius, width, height, length = (_input(context, prim, name, 0) for name in ("radius", "width", "height", "length"))
    girth = radius * scale[1:].mean()
    # The whole area, and the share of it that is seen from ahead.
    sizes = {
        "SphereLight": (4 * np.pi * girth**2, 1 / 4),
        "DiskLight": (np.pi * radius**2 * scale[:2].prod(), 1),
        "RectLight": (width * height * scale[:2].prod(), 1),
        "CylinderLight": (2 * np.pi * girth * length * scale[0], 1 / np.pi),
    }
    if kind not in sizes:
        raise InputError(f"lights of the type {kind} are not read")
    if any(_input(context, prim, name) for name in ("texture:file", "shaping:ies:file", "shaping:focus")):
        context.warn("the textures, IES profiles and focus of lights are not read")
    (area, seen), cone = sizes[kind], _input(context, prim, "shaping:cone:angle", 180)
    unit = 1 if context.from_blender else context.metres  # whose lamps keep their numbers in any unit
    total = radiance * (unit**2 if _input(context, prim, "normalize") else area)
    widest = 90 if seen == 1 else 180
    if kind == "SphereLight" or cone < widest or not area or context.value(prim.GetAttribute("treatAsLine")):
        light = node.light = Light(color=tuple(color), intensity=total * seen)
        light.radius = girth if kind == "SphereLight" and not context.value(prim.GetAttribute("treatAsPoint")) else 0
        if (cone := min(cone, widest)) < 180:
            softness = min(max(_input(context, prim, "shaping:cone:softness", 0), 0), 1)
            light.kind, light.outer_angle, light.inner_angle = "spot", cone, cone * (1 - softness)
        return
    context.budget.spend(_PANEL_BYTES)
    if kind == "CylinderLight":  # along x, and open at its ends
        shape, turn = primitives.cylinder(radius, length), (0, 0, 90)
        shape.faces = shape.faces[np.ptp(shape.vertices[shape.faces, 1], axis=1) > 0]
    else:  # facing −z
        shape, turn = primitives.disk(radius) if kind == "DiskLight" else primitives.plane((width, height)), (-90, 0, 0)
    # It is clear, since a panel often stands in a window that the sun shines through.
    clear = Material((1, 1, 1), emission=color * total / area, transmission=1, roughness=0, specular=0, name=node.name)
    panel = Mesh(shape.vertices @ euler_rotation(turn).T, shape.faces, name=node.name)
    scene.add(panel, clear, parent=node).camera_visible = False
    if scene.environment == "auto":
        scene.environment = None


def _set_environment(context: Context, scene: Scene, prim: Usd.Prim, world: np.ndarray) -> None:
    (color, radiance), image = _radiance(context, prim), read_image(context, _attribute(prim, "texture:file"))
    if image and image.path and image.path.suffix.lower() in (".hdr", ".exr") and confinement() is None:
        scene.environment, scene.environment_intensity = image.path, radiance * color.mean()
        # The middle of a dome's image is towards its +z, and of ours towards −z.
        # Blender's is towards +x, and Blender 5 leaves the dome on its side unless the image has a Mapping node.
        start = 270 if context.from_blender and abs(world[1, 1]) < abs(world[2, 1]) / 100 else 180
        scene.environment_rotation = np.degrees(np.arctan2(-world[2, 0], world[0, 0])) + start
        return
    if image:  # an environment's image is a file of its own
        texels = converted(image.values()[:: 1 + image.size[1] // 1024, :: 1 + image.size[0] // 2048, :3], np.float32)
        rows = (texels if image.is_linear else srgb_to_linear(texels)).mean(1, float)
        color *= np.average(rows, 0, np.sin(np.pi * (np.arange(len(rows)) + 0.5) / len(rows)))
        if np.ptp(texels, axis=(0, 1)).any():
            context.warn(f"the dome has the mean colour of {image.name!r}; give it as an .hdr or .exr environment")
    if image or not _input(context, prim, "texture:file"):
        scene.environment = tuple((color * radiance).clip(0, checks.LARGEST))
