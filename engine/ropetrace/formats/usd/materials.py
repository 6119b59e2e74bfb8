"""UsdPreviewSurface as a `Material`."""

import copy
import dataclasses
import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pxr import Sdf, Usd, UsdShade

from ropetrace.errors import InputError
from ropetrace.formats.repacking import Channel, Repacker
from ropetrace.formats.surfaces import PLACES, Surface
from ropetrace.formats.usd.context import Context, original
from ropetrace.formats.usd.inputs import Map, Primvar, constant, kind_of, read_input
from ropetrace.scene import Image, Material, checks
from ropetrace.scene.material import default_material


@dataclass(eq=False)
class Look:
    material: Material | None = None  # None shows a prim's display colour
    uv_names: dict[str, str] = field(default_factory=dict)  # the primvar that each of its textures reads
    colors: str | None = None  # the primvar that gives its colour


DISPLAYED = Look(colors="displayColor")


class Materials:
    def __init__(self, context: Context) -> None:
        self._context, self._repacker = context, Repacker()
        self._looks: dict[Sdf.Path, Look] = {}
        self._variants: dict[tuple, Material] = {}

    def look(self, prim: Usd.Prim) -> Look:
        binding = UsdShade.MaterialBindingAPI(prim)
        bound = binding.ComputeBoundMaterial("preview")[0] or binding.ComputeBoundMaterial("full")[0]
        if not bound:
            if (lost := binding.GetDirectBindingRel()) and lost.GetTargets():
                self._context.warn(f"the material {lost.GetTargets()[0]} is not in the stage, so it is not used")
            return DISPLAYED
        if (path := original(bound.GetPrim()).GetPath()) not in self._looks:
            self._looks[path] = self._read(bound)
        return self._looks[path]

    def material(
        self, look: Look, second_uv: tuple[str, ...], double_sided: bool, has_colors: bool, translucent: bool
    ) -> Material:
        """A look as it is on one mesh."""
        moved = tuple(name for name, uv in look.uv_names.items() if uv in second_uv)
        key = look, moved, double_sided, look.colors and has_colors, look is DISPLAYED and translucent
        if key not in self._variants:
            own = self._variants[key] = copy.copy(look.material) if look.material else default_material(has_colors)
            own.double_sided = double_sided
            for name in moved:
                setattr(own, name, dataclasses.replace(getattr(own, name), uv_set=1))
            if look.colors and not has_colors:
                own.color = Material().color
            if look is DISPLAYED and translucent:
                own.alpha_mode = "blend"
        return self._variants[key]

    def _read(self, material: UsdShade.Material) -> Look:
        name = material.GetPrim().GetName()
        shaders = (material.ComputeSurfaceSource(context)[0] for context in ("", "mtlx"))
        shader = next((each for each in shaders if each and kind_of(each).startswith("UsdPreviewSurface")), None)
        if shader is None:
            self._context.warn(f"the material {name!r} has no UsdPreviewSurface, so display colours are shown")
            return DISPLAYED
        try:
            return _Surface(self._context, self._repacker, shader, name).look()
        except (InputError, TypeError, ValueError, IndexError):
            self._context.warn(f"the material {name!r} has an input of the wrong type, so display colours are shown")
            return DISPLAYED


class _Surface(Surface):
    def __init__(self, context: Context, repacker: Repacker, shader: UsdShade.Shader, name: str) -> None:
        super().__init__(name, context.companions, repacker)
        self._get = functools.partial(read_input, context, shader)
        self._value = functools.partial(constant, context, shader)
        self._colors: str | None = None

    def look(self) -> Look:
        fields = self.fields
        self._add_color("diffuseColor", "color", 0.18, 1)
        self._add_color("emissiveColor", "emission", 0, checks.LARGEST)
        self._add_number("roughness", "roughness", 0.5)
        if self._value("useSpecularWorkflow", 0):
            fields["ior"] = 0  # with an infinite index, the specular colour is the reflectance itself
            self._add_color("specularColor", "specular_color", 0, 1)
        else:
            fields["ior"] = min(max(self._value("ior", 1.5), 1), 1e6)
            self._add_number("metallic", "metallic", 0)
        self._add_number("clearcoat", "clearcoat", 0)
        self._add_number("clearcoatRoughness", "clearcoat_roughness", 0.01)
        self._add_normals()
        self._add_opacity()
        if isinstance(height := self._get("displacement", 0), Map | Primvar) or height.any():
            self.warn("has a displacement, which is not applied")
        return Look(Material(**fields), self.uv_names, self._colors)

    def _input(self, key: str, default: Any) -> Map | np.ndarray:
        if isinstance(found := self._get(key, default), Primvar):
            if key == "diffuseColor":
                self._colors = found.name
                return np.ones(3)
            self.warn(f"takes its {key} from a primvar, which is not read")
            return np.array(default, float, ndmin=1)
        return found

    def _set_texture(self, name: str, source: Map, image: Image) -> None:
        self.add_image(name, source.texture, image)
        self.name_uv(name, source.uv_name)

    def _add_color(self, key: str, name: str, default: float, high: float) -> None:
        found = self._input(key, (default,) * 3)
        if isinstance(found, Map):
            image, scale = found.texture.image, np.resize(found.scale, 3)
            if found.channels != "rgb" or found.bias.any() or (found.color_space == "raw" and not image.is_linear):
                is_srgb = found.color_space != "raw"
                channels = _channels(found, (found.channels * 3)[:3], is_srgb)
                image, scale = self.repacker.packed(*channels, None, dtype=np.float32), np.ones(3)
            self._set_texture(f"{name}_texture", found, image)
            found = scale
        self.fields[name] = found.clip(0, high)

    def _add_number(self, key: str, name: str, default: float) -> None:
        if isinstance(found := self._input(key, default), Map):
            self.add_number(name, found.texture, _sole_channel(found))
            self.name_uv(PLACES[name][0], found.uv_name)
        else:
            self.fields[name] = found.clip(0, 1)[0]

    def _add_normals(self) -> None:
        if isinstance(found := self._input("normal", (0, 0, 1)), Map) and found.channels == "rgb":
            image, stated = found.texture.image, (found.scale.tolist(), found.bias.tolist())
            # Many exporters leave out the scale and bias that an ordinary normal map needs.
            if stated not in (([2] * 3, [-1] * 3), ([1] * 3, [0] * 3)):
                unit = dataclasses.replace(found, scale=found.scale / 2, bias=(found.bias + 1) / 2)
                image = self.repacker.packed(*_channels(unit, "rgb", False), None)
            self._set_texture("normal_texture", found, image)

    def _add_opacity(self) -> None:
        fields, found, threshold = self.fields, self._input("opacity", 1), self._value("opacityThreshold", 0)
        if isinstance(found, Map):
            mode = self.add_opacity(found.texture, _sole_channel(found))
            fields["alpha_mode"] = "opaque" if mode == "opaque" else "blend"
            self.name_uv("color_texture", found.uv_name)
        elif found[0] < 1:
            fields |= {"alpha": max(found[0], 0), "alpha_mode": "blend"}
        if threshold > 0 and fields.get("alpha_mode") == "blend":
            fields |= {"alpha_mode": "mask", "alpha_cutoff": min(threshold, 1)}


def _sole_channel(source: Map) -> Channel:
    return _channels(source, source.channels[0], source.color_space == "sRGB")[0]


def _channels(source: Map, names: str, srgb: bool) -> list[Channel]:
    scale, bias = (np.resize(each, len(names)).tolist() for each in (source.scale, source.bias))
    image = source.texture.image
    return [
        Channel(image, name, False, srgb and name != "a", *line) for name, *line in zip(names, scale, bias, strict=True)
    ]
