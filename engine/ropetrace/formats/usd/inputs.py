"""What drives an input of a UsdPreviewSurface: a value, a primvar, or some channels of a texture."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Ar, Sdf, Usd, UsdShade

from ropetrace.errors import FileError
from ropetrace.formats import placement
from ropetrace.formats.confinement import is_allowed
from ropetrace.formats.files import is_remote
from ropetrace.formats.pictures import image_from_bytes
from ropetrace.formats.usd.context import Context
from ropetrace.formats.watching import note
from ropetrace.scene import Image, Texture

_WRAPS = {"clamp": "clamp", "black": "clamp", "mirror": "mirror"}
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


class Inputs:
    def __init__(self, context: Context, path: Path) -> None:
        self._context, self._path = context, path
        self._packed = functools.cache(self._read_packed)

    def get(self, shader: UsdShade.Shader, name: str, default: Any) -> Map | Primvar | np.ndarray:
        source, output = self._source(shader, name)
        value = self.value(shader, name, default)
        if source is not None:
            if kind_of(source).startswith("UsdPrimvarReader"):
                return Primvar(str(self.value(source, "varname", "")))
            if kind_of(source).startswith("UsdUVTexture"):
                if found := self._map(source, output):
                    return found
                fallback = self.value(source, "fallback", None)
                value = value if fallback is None else [fallback["rgba".index(c)] for c in _channels(output)]
            else:
                self._context.warn(f"shaders of the kind {kind_of(source)!r} are not read")
        return np.nan_to_num(np.resize(np.array(value, float), np.shape(default) or 1))

    def value(self, shader: UsdShade.Shader, name: str, default: Any) -> Any:
        """A constant, which may be set on the material or a node graph. Under a connection, the input's own."""
        if not (given := shader.GetInput(name)):
            return default
        producers = [a for a in given.GetValueProducingAttributes() if UsdShade.Input.IsInput(a)]
        return self._context.value(producers[0] if producers else given.GetAttr(), default)

    def _source(self, shader: UsdShade.Shader, name: str) -> tuple[UsdShade.Shader | None, str]:
        given = shader.GetInput(name)
        for output in given.GetValueProducingAttributes(True) if given else ():
            return UsdShade.Shader(output.GetPrim()), output.GetBaseName()
        return None, ""

    def _map(self, shader: UsdShade.Shader, output: str) -> Map | None:
        if (image := self._image(shader)) is None:
            return None
        matrix, (source, _) = np.eye(3), self._source(shader, "st")
        for _ in range(_LONGEST_CHAIN):
            if source is None or not kind_of(source).startswith("UsdTransform2d"):
                break
            step = np.eye(3)
            step[:2, :2] = placement.turn(self.value(source, "rotation", 0)) * self.value(source, "scale", (1, 1))
            step[:2, 2] = self.value(source, "translation", (0, 0))
            matrix, source = matrix @ step, self._source(source, "in")[0]
        modes = [str(self.value(shader, key, "repeat")) for key in ("wrapS", "wrapT")]
        if "black" in modes:
            self._context.warn("textures that are black beyond their edges repeat those edges")
        wrap_u, wrap_v = (_WRAPS.get(mode, "repeat") for mode in modes)
        texture = Texture(image, wrap=(wrap_u, wrap_v), **placement.placed(matrix[:2]))
        picked = ["rgba".index(channel) for channel in _channels(output)]
        scale, bias = (
            np.nan_to_num(np.resize(np.array(self.value(shader, key, default), float), 4))[picked]
            for key, default in (("scale", 1), ("bias", 0))
        )
        uv_name = str(self.value(source, "varname", "")) if source else ""
        return Map(
            texture, uv_name, _channels(output), scale, bias, str(self.value(shader, "sourceColorSpace", "auto"))
        )

    def _image(self, shader: UsdShade.Shader) -> Image | None:
        asset, companions = self.value(shader, "file", None), self._context.companions
        if not isinstance(asset, Sdf.AssetPath) or not asset.path:
            return None
        name, resolved = asset.path, asset.resolvedPath
        layer = _layer_of(shader.GetInput("file").GetValueProducingAttributes()[0], self._context.time)
        if "<UDIM>" in name:
            companions.warn(f"only the first tile of {name!r} is read, and it is repeated")
            name = name.replace("<UDIM>", "1001")
            resolved = (
                "" if is_remote(name) or not layer else str(Ar.GetResolver().Resolve(layer.ComputeAbsolutePath(name)))
            )
        if Ar.IsPackageRelativePath(resolved) and is_allowed(Path(Ar.SplitPackageRelativePathOuter(resolved)[0])):
            return self._packed(resolved)
        folder = Path(Ar.SplitPackageRelativePathOuter(layer.realPath)[0]).parent if layer else self._path.parent
        return companions.image(name, folder, self._path.parent)

    def _read_packed(self, resolved: str) -> Image | None:
        note(Path(Ar.SplitPackageRelativePathOuter(resolved)[0]))
        asset = Ar.GetResolver().OpenAsset(Ar.ResolvedPath(resolved))
        inner = Ar.SplitPackageRelativePathInner(resolved)[1]
        try:
            image = image_from_bytes(bytes(asset.GetBuffer()) if asset else b"", f"{self._path}: {inner}")
        except FileError as error:
            self._context.warn(str(error))
            return None
        image.name = Path(inner).name
        return image


def _channels(output: str) -> str:
    return output if output in ("r", "g", "b", "a") else "rgb"


def _layer_of(attribute: Usd.Attribute, time: Usd.TimeCode) -> Sdf.Layer | None:
    """The one whose opinion holds. Its paths are relative to it."""
    return next((spec.layer for spec in attribute.GetPropertyStack(time) if spec.HasDefaultValue()), None)
