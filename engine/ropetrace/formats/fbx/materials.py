"""FBX's Lambert, Phong and physically based materials, as ufbx sorts them out."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.formats import phong, placement
from ropetrace.formats.companions import Companions
from ropetrace.formats.fbx.geometry import Source
from ropetrace.formats.repacking import Channel, Repacker
from ropetrace.formats.surfaces import Surface
from ropetrace.scene import Material, Texture

_CUT_OUTS = ("opacity", "transparency_color", "transparency_factor")
# The feature that each number needs, and our name for it.
_NUMBERS = {
    "transmission_factor": ("transmission", "transmission"),
    "coat_factor": ("coat", "clearcoat"),
    "coat_roughness": ("coat", "clearcoat_roughness"),
    "sheen_roughness": ("sheen", "sheen_roughness"),
    "specular_factor": ("specular", "specular"),
}


class Materials:
    def __init__(self, companions: Companions, path: Path, data: Source) -> None:
        self.companions, self.repacker, self.path, self.data = companions, Repacker(), path, data
        self._material = functools.cache(lambda k, sets: _Surface(self, data["materials"][k], dict(sets)).material())

    def get(self, number: int, uv_names: tuple[str, ...]) -> Material:
        """A material as it is on a mesh whose uv sets have these names."""
        wanted = {texture["uv_set"] for texture in self.data["materials"][number]["textures"].values()}
        sets = tuple((name, uv_names.index(name)) for name in uv_names[1:] if name in wanted and name != uv_names[0])
        return self._material(number, sets)


class _Surface(Surface):
    """A map takes the place of its value."""

    def __init__(self, model: Materials, source: Source, uv_sets: dict[str, int]) -> None:
        super().__init__(source["name"], model.companions, model.repacker)
        self._model, self._source, self._uv_sets = model, source, uv_sets
        self._read: set[str | None] = {None}  # files

    def material(self) -> Material:
        fields = self.fields
        base = self._mapped("base_color", "color_texture", 0.8) * self._number("base_factor", 1)
        glow = self._mapped("emission_color", "emission_texture", 0) * self._number("emission_factor", 1)
        if "pbr" in self._source["features"]:
            self._add_physical()
        else:
            tint = self._mapped("specular_color", "specular_color_texture", 0)
            fields |= phong.highlight(tint * self._number("specular_factor", 1))
            fields["roughness"] = phong.roughness(self._number("specular_exponent", 20))
            self._add_number("specular_factor", "specular", fields["specular"])
            if (self._color("reflection_color", 0) * self._number("reflection_factor", 0)).max() > 0.1:
                self.warn("has a reflection colour, which is not read")
        if bumps := self._texture("normal_map") or self._texture("bump"):
            self.add_bumps(bumps, self._number("bump_factor", 1))
        self._add_opacity()
        if names := sorted(key for key, file in self._source["files"].items() if file not in self._read):
            self.warn(f"has maps that are not read: {', '.join(names[:9])}")
        return Material(color=tuple(np.minimum(base, 1)), emission=tuple(glow), **fields)

    def _add_physical(self) -> None:
        fields, features = self.fields, self._source["features"]
        self._add_number("roughness", "roughness", min(self._number("roughness", 0.5), 1))
        if "metallic_roughness_texture" not in fields and (gloss := self._texture("glossiness")):
            self.add_number("roughness", gloss, Channel(gloss.image, inverted=True))
        self._add_number("metalness", "metallic", min(self._number("metalness", 0), 1))
        for key, (feature, name) in _NUMBERS.items():
            if feature in features:
                self._add_number(key, name, min(self._number(key, float(name == "specular")), 1))
        if "ior" in features and (ior := self._number("specular_ior", 0)) >= 1:
            fields["ior"] = min(ior, 1e6)
        if "specular" in features:
            fields["specular_color"] = self._mapped("specular_color", "specular_color_texture", 1)
        if "sheen" in features:
            sheen = self._mapped("sheen_color", "sheen_color_texture", 1) * self._number("sheen_factor", 0)
            fields["sheen_color"] = np.minimum(sheen, 1)
        if "coat" in features:
            fields["clearcoat_normal_texture"] = self._texture("coat_normal")
        fields["thickness"] = float(fields.get("transmission", 0) > 0 and "thin_walled" not in features)
        fields["anisotropy"] = min(self._number("specular_anisotropy", 0), 1)
        fields["anisotropy_rotation"] = 360 * self._number("specular_rotation", 0) * bool(fields["anisotropy"])
        for key in (key for key in ("subsurface_factor", "thin_film_thickness") if self._number(key, 0)):
            self.warn(f"has a {key.replace('_', ' ')}, which is not read")

    def _add_number(self, key: str, name: str, value: float) -> None:
        self.fields[name] = value
        if texture := self._texture(key):
            self.add_number(name, texture)

    def _add_opacity(self) -> None:
        cut_out, stated = next(filter(None, map(self._texture, _CUT_OUTS)), None), self._source["stated_opacity"]
        self.fields["alpha_mode"] = self.add_opacity(cut_out)
        clear = self._color("transparency_color", 0).mean() * self._number("transparency_factor", 0)
        alpha = stated if stated >= 0 else self._number("opacity", 1 - clear)
        if not cut_out and 0 < alpha < 1:
            self.fields |= {"alpha_mode": "blend", "alpha": alpha}
        elif not cut_out and stated == 0:  # exporters disagree on which end is clear
            self.warn("has an opacity of 0, which is taken to mean opaque")

    def _color(self, key: str, default: float) -> np.ndarray:
        return np.nan_to_num(self._source["values"].get(key, (default,) * 3)[:3]).clip(0, 1e9)

    def _number(self, key: str, default: float) -> float:
        return float(self._color(key, default)[0])

    def _mapped(self, key: str, name: str, default: float) -> np.ndarray:
        """A colour, which is white if it has a map. That becomes the texture `name`."""
        self.fields[name] = self._texture(key)
        return np.ones(3) if self.fields[name] else self._color(key, default)

    def _texture(self, key: str) -> Texture | None:
        source = self._source["textures"].get(key)
        self._read.add(source and source["name"])
        if source is None:
            return None
        name, content = source["name"], source["content"]
        if content:
            image = self.companions.embedded(content, f"{self._model.path}: {name[-200:]}")
        else:
            image = self.companions.image(name, self._model.path.parent)
        if image is None:
            return None
        matrix, uv_set = _placement(source, self._model.data["from_blender"]), self._uv_sets.get(source["uv_set"], 0)
        faults = {
            "has layers, of which the first is shown": source["layers"] > 1,
            "is mixed with a value, and is shown alone": source["strength"] != 1,
            "uses a third set of uv, and gets the first": uv_set > 1,
        }
        for fault in filter(faults.get, faults):
            self.warn(f"has a {key.replace('_', ' ')} map that {fault}")
        wrap: Any = tuple("clamp" if clamps else "repeat" for clamps in source["clamp"])
        return Texture(image, wrap=wrap, uv_set=int(uv_set == 1), **placement.placed(matrix))


def _placement(source: Source, from_blender: bool) -> np.ndarray:
    """The uv are scaled, turned and moved. Blender writes the inverse of its scale, and of its angle in radians."""
    offset, (_, _, z, w), scale = (np.nan_to_num(part).clip(-1e9, 1e9) for part in source["transform"])
    angle, scale = np.degrees(2 * np.arctan2(z, w)), scale[:2]
    if from_blender:
        angle, scale = -np.degrees(angle), 1 / np.where(np.abs(scale) > 1e-9, scale, 1)
    return np.column_stack([placement.turn(angle) * scale, offset[:2]])
