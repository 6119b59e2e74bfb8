"""FBX's Lambert, Phong and physically based materials, as ufbx sorts them out."""

import dataclasses
import functools
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats import phong, placement
from ropetrace.formats.companions import Companions
from ropetrace.formats.fbx.geometry import Source, matrix_of
from ropetrace.formats.pictures import image_from_bytes
from ropetrace.formats.repacking import Channel, Repacker
from ropetrace.scene import Image, Material, Texture

_CUT_OUTS = ("opacity", "transparency_color", "transparency_factor")
# Maps in shades of grey: the feature that they need, our factor, and its channel in that factor's texture.
_SINGLE_CHANNEL_MAPS = {
    "transmission_factor": ("transmission", "transmission", 0),
    "coat_factor": ("coat", "clearcoat", 0),
    "coat_roughness": ("coat", "clearcoat_roughness", 1),
    "sheen_roughness": ("sheen", "sheen_roughness", 3),
    "specular_factor": ("specular", "specular", 3),
}


class Materials:
    def __init__(self, companions: Companions, path: Path, sources: list[Source]) -> None:
        self.companions, self.repacker = companions, Repacker()
        self._path, self._sources = path, sources
        self._embedded: dict[bytes, Image | None] = {}
        self._material = functools.cache(lambda number, sets: _Surface(self, sources[number], dict(sets)).material())

    def get(self, number: int, uv_names: tuple[str, ...]) -> Material:
        """A material as it is on a mesh whose uv sets have these names."""
        wanted = {texture["uv_set"] for texture in self._sources[number]["textures"].values()}
        sets = tuple((name, uv_names.index(name)) for name in uv_names[1:] if name in wanted and name != uv_names[0])
        return self._material(number, sets)

    def image(self, source: Source) -> Image | None:
        if not (content := source["content"]):
            return self.companions.image(source["name"], self._path.parent)
        if content not in self._embedded:
            try:
                self._embedded[content] = image_from_bytes(content, f"{self._path}: {source['name'][-200:]}")
            except FileError as error:
                self._embedded[content] = None
                self.companions.warn(str(error))
        return self._embedded[content]


class _Surface:
    """A map takes the place of its value."""

    def __init__(self, materials: Materials, source: Source, uv_sets: dict[str, int]) -> None:
        self._materials, self._repacker, self._source, self._uv_sets = materials, materials.repacker, source, uv_sets
        self._read: set[str | None] = {None}  # files
        self._fields: dict[str, Any] = {}

    def material(self) -> Material:
        fields = self._fields
        base = self._mapped("base_color", "color_texture", 0.8) * self._number("base_factor", 1)
        glow = self._mapped("emission_color", "emission_texture", 0) * self._number("emission_factor", 1)
        if "pbr" in self._source["features"]:
            self._add_physical()
        else:
            tint = self._mapped("specular_color", "specular_color_texture", 0)
            fields |= phong.highlight(tint * self._number("specular_factor", 1))
            fields["roughness"] = phong.roughness(self._number("specular_exponent", 20))
            self._add_single("specular_factor", "specular", 3)
            if (self._color("reflection_color", 0) * self._number("reflection_factor", 0)).max() > 0.1:
                self._warn("has a reflection colour, which is not read")
        self._add_normals()
        self._add_opacity()
        if names := sorted(key for key, file in self._source["files"].items() if file not in self._read):
            self._warn(f"has maps that are not read: {', '.join(names[:9])}")
        return Material(color=tuple(np.minimum(base, 1)), emission=tuple(glow), name=self._source["name"], **fields)

    def _add_physical(self) -> None:
        fields, features = self._fields, self._source["features"]
        metal, rough = self._texture("metalness"), self._texture("roughness")
        gloss = None if rough else self._texture("glossiness")
        fields["metallic"] = 1 if metal else min(self._number("metalness", 0), 1)
        fields["roughness"] = 1 if (rough := rough or gloss) else min(self._number("roughness", 0.5), 1)
        if first := rough or metal:
            channels = rough and Channel(rough.image, inverted=bool(gloss)), metal and Channel(metal.image)
            fields["metallic_roughness_texture"] = self._joined(
                first, metal, self._repacker.packed(None, *channels, None)
            )
        for key, (feature, name, channel) in _SINGLE_CHANNEL_MAPS.items():
            if feature in features:
                fields[name] = min(self._number(key, float(name == "specular")), 1)
                self._add_single(key, name, channel)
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
            self._warn(f"has a {key.replace('_', ' ')}, which is not read")

    def _add_single(self, key: str, name: str, index: int) -> None:
        if texture := self._texture(key):
            image = self._repacker.packed(*(Channel(texture.image) if k == index else None for k in range(4)))
            self._fields |= {name: 1, f"{name}_texture": dataclasses.replace(texture, image=image)}

    def _add_normals(self) -> None:
        if texture := self._texture("normal_map") or self._texture("bump"):
            self._fields["normal_texture"] = dataclasses.replace(
                texture, image=self._repacker.normal_map(texture.image)
            )
            self._fields["normal_scale"] = self._number("bump_factor", 1)

    def _add_opacity(self) -> None:
        fields, color, stated = self._fields, self._fields["color_texture"], self._source["stated_opacity"]
        cut_out = next(filter(None, map(self._texture, _CUT_OUTS)), None)
        if cut_out and not (color and color.image is cut_out.image):
            channel = Channel(cut_out.image, "a" if self._repacker.has_alpha(cut_out.image) else "l")
            image = self._repacker.with_alpha(color.image if color else None, channel)
            fields["color_texture"] = self._joined(color or cut_out, cut_out, image)
            fields["alpha_mode"] = self._repacker.alpha_mode(channel)
        elif color:
            fields["alpha_mode"] = self._repacker.alpha_mode(Channel(color.image, "a"))
        clear = self._color("transparency_color", 0).mean() * self._number("transparency_factor", 0)
        alpha = stated if stated >= 0 else self._number("opacity", 1 - clear)
        if not cut_out and 0 < alpha < 1:  # exporters disagree on which end is clear, so a material is never wholly so
            fields |= {"alpha_mode": "blend", "alpha": alpha}

    def _warn(self, problem: str) -> None:
        self._materials.companions.warn(f"the material {self._source['name']!r} {problem}")

    def _color(self, key: str, default: float) -> np.ndarray:
        return np.nan_to_num(self._source["values"].get(key, (default,) * 3)[:3]).clip(0, 1e9)

    def _number(self, key: str, default: float) -> float:
        return float(self._color(key, default)[0])

    def _mapped(self, key: str, name: str, default: float) -> np.ndarray:
        """A colour, which is white if it has a map. That becomes the texture `name`."""
        self._fields[name] = self._texture(key)
        return np.ones(3) if self._fields[name] else self._color(key, default)

    def _joined(self, first: Texture, second: Texture | None, image: Image) -> Texture:
        if second and not placement.lie_alike(first, second):
            self._warn("has maps that must share an image but lie differently; they lie as the first does")
        return dataclasses.replace(first, image=image)

    def _texture(self, key: str) -> Texture | None:
        source = self._source["textures"].get(key)
        self._read.add(source and source["name"])
        if source is None or (image := self._materials.image(source)) is None:
            return None
        matrix, uv_set = matrix_of(source["matrix"])[:2, [0, 1, 3]], self._uv_sets.get(source["uv_set"], 0)
        faults = {
            "has layers, of which the first is shown": source["layers"] > 1,
            "is mixed with a value, and is shown alone": source["strength"] != 1,
            "uses a third set of uv, and gets the first": uv_set > 1,
            "is sheared, which is not shown": placement.is_sheared(matrix),
        }
        for fault in filter(faults.get, faults):
            self._warn(f"has a {key.replace('_', ' ')} map that {fault}")
        wrap: Any = tuple("clamp" if clamps else "repeat" for clamps in source["clamp"])
        return Texture(image, wrap=wrap, uv_set=int(uv_set == 1), **placement.placed(matrix))
