"""What drives an input of a UsdPreviewSurface: a value, a primvar, or some channels of a texture."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pxr import UsdShade

from ropetrace.formats import placement
from ropetrace.formats.usd.context import Context
from ropetrace.formats.usd.images import read_image
from ropetrace.scene import Texture

_WRAPS = {"clamp": "clamp", "black": "clamp", "mirror": "mirror"}
_PLACEMENT = {"rotation": 0, "scale": (1, 1), "translation": (0, 0)}
_LONGEST_CHAIN = 16


@dataclass(frozen=True)
class Map:
    """A shader sees `scale` × the `channels` of the image + `bias`."""

    texture: Texture
    uv_name: str
    channels: str
    scale: np.ndarray
    bias: np.ndarray
    color_space: str  # raw, sRGB or auto


@dataclass(frozen=True)
class Primvar:
    name: str


def kind_of(shader: UsdShade.Shader) -> str:
    """MaterialX's versions of the preview nodes have their names within longer ones."""
    return str(shader.GetShaderId() or "").removeprefix("ND_")


def read_input(context: Context, shader: UsdShade.Shader, name: str, default: Any) -> Map | Primvar | np.ndarray:
    source, output = _source(shader, name)
    value = constant(context, shader, name, default)
    if source is not None:
        if kind_of(source).startswith("UsdPrimvarReader"):
            return Primvar(str(constant(context, source, "varname", "")))
        if kind_of(source).startswith("UsdUVTexture"):
            if found := _map(context, source, output):
                return found
            fallback = constant(context, source, "fallback", None)
            value = value if fallback is None else [fallback["rgba".index(c)] for c in _channels(output)]
        else:
            context.warn(f"shaders of the kind {kind_of(source)!r} are not read")
    return np.nan_to_num(np.resize(np.array(value, float), np.shape(default) or 1))


def constant(context: Context, shader: UsdShade.Shader, name: str, default: Any) -> Any:
    """A constant, which may be set on the material or a node graph. Under a connection, the input's own."""
    if not (given := shader.GetInput(name)):
        return default
    producers = [a for a in given.GetValueProducingAttributes() if UsdShade.Input.IsInput(a)]
    return context.value(producers[0] if producers else given.GetAttr(), default)


def _source(shader: UsdShade.Shader, name: str) -> tuple[UsdShade.Shader | None, str]:
    given = shader.GetInput(name)
    for output in given.GetValueProducingAttributes(True) if given else ():
        return UsdShade.Shader(output.GetPrim()), output.GetBaseName()
    return None, ""


def _map(context: Context, shader: UsdShade.Shader, output: str) -> Map | None:
    files = given.GetValueProducingAttributes() if (given := shader.GetInput("file")) else []
    if not files or (image := read_image(context, files[0])) is None:
        return None
    matrix, (source, _) = np.eye(3), _source(shader, "st")
    for _ in range(_LONGEST_CHAIN):
        if source is None or not kind_of(source).startswith("UsdTransform2d"):
            break
        angle, scale, offset = (constant(context, source, *each) for each in _PLACEMENT.items())
        matrix = matrix @ np.vstack([np.column_stack([placement.turn(angle) * scale, offset]), (0, 0, 1)])
        source = _source(source, "in")[0]
    if placement.is_sheared(matrix[:2]):
        context.warn("the shear of textures is not shown")
    modes = [str(constant(context, shader, key, "repeat")) for key in ("wrapS", "wrapT")]
    if "black" in modes:
        context.warn("textures that are black beyond their edges repeat those edges")
    wrap_u, wrap_v = (_WRAPS.get(mode, "repeat") for mode in modes)
    texture = Texture(image, wrap=(wrap_u, wrap_v), **placement.placed(matrix[:2]))
    picked = ["rgba".index(channel) for channel in _channels(output)]
    scale, bias = (
        np.nan_to_num(np.resize(np.array(constant(context, shader, key, default), float), 4))[picked]
        for key, default in (("scale", 1), ("bias", 0))
    )
    uv_name = str(constant(context, source, "varname", "")) if source else ""
    color_space = str(constant(context, shader, "sourceColorSpace", "auto"))
    return Map(texture, uv_name, _channels(output), scale, bias, color_space)


def _channels(output: str) -> str:
    return output if output in ("r", "g", "b", "a") else "rgb"
