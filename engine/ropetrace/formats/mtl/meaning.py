"""What an MTL entry's author meant, as a `Material`. docs/formats.md lists the rules."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.formats import phong
from ropetrace.formats.companions import Companions
from ropetrace.formats.mtl.library import Entry
from ropetrace.formats.repacking import Channel, Repacker
from ropetrace.scene import Image, Material, Texture, checks
from ropetrace.scene.texture import srgb_to_linear

_MIRRORS, _REFRACTING, _THIN_GLASS = (3, 5, 8), (6, 7), 4  # values of illum
_CHANNELS = {"r": "r", "g": "g", "b": "b", "m": "a", "l": "l"}  # by -imfchan

# The maps that only need moving into one channel: their factor, its texture, and that channel.
_SINGLE_CHANNEL_MAPS = {
    "map_pc": ("clearcoat", "clearcoat_texture", 0),
    "map_pcr": ("clearcoat_roughness", "clearcoat_roughness_texture", 1),
    "map_ks": ("specular", "specular_texture", 3),
}


class Translator:
    """Makes the materials of one model. Those with the same maps share the images that are made from them."""

    def __init__(self, companions: Companions, model_folder: Path) -> None:
        self._companions, self._model_folder = companions, model_folder
        self._repacker = Repacker()

    def material(self, entry: Entry, opacity: float, default_color: float) -> Material:
        fields = _surface(entry, default_color)
        fields |= _transparency(entry, opacity, fields["color"])
        maps = {key: texture for key in entry.maps if (texture := self._texture(entry, key))}
        for add in (self._add_color, self._add_metal_and_roughness, self._add_normals, self._add_others):
            add(fields, entry, maps)
        return Material(name=entry.name, **fields)

    def _texture(self, entry: Entry, key: str) -> Texture | None:
        given = entry.maps[key]
        if key == "refl" and not entry.from_blender:
            return None  # a stand-in for reflections, which are traced
        if key == "map_ka":  # mostly the colour map again, or occlusion, which is traced
            if "map_kd" not in entry.maps:
                self._companions.warn(f"the ambient map {given.file!r} is not used; name it as map_Kd to see it")
            return None
        image = self._companions.image(given.file, entry.folder, self._model_folder)
        if image is None:
            return None
        scale_u, scale_v = [*given.numbers.get("-s", []), 1, 1][:2]
        offset_u, offset_v = [*given.numbers.get("-o", []), 0, 0][:2]
        offset_v = np.clip(1 - scale_v - offset_v, -checks.LARGEST, checks.LARGEST)  # our v runs downwards
        mode = "clamp" if given.options.get("-clamp") == ["on"] else "repeat"
        unused = {
            "-mm": key != "bump" and given.numbers.get("-mm", [0]) not in ([0], [0, 1]),
            "-bm": key not in ("bump", "norm") and given.numbers.get("-bm", [1]) != [1],
            "-t": any(given.numbers.get("-t", [])),
        }
        for option in filter(unused.get, unused):
            self._companions.warn(f"the option {option} of the texture {given.file!r} is not used")
        return Texture(image, wrap=(mode, mode), scale=(scale_u, scale_v), offset=(offset_u, offset_v))

    def _combined(self, entry: Entry, textures: list[Texture | None], image: Image) -> Texture:
        """`image`, placed as the first of the textures that it was made from."""
        first, *rest = (texture for texture in textures if texture)
        if any((texture.scale, texture.offset) != (first.scale, first.offset) for texture in rest):
            self._companions.warn(f"maps of the material {entry.name!r} share an image, so they get one -s and -o")
        return dataclasses.replace(first, image=image)

    # A map takes the place of its factor, which exporters leave at a default or at the map's mean.

    def _add_color(self, fields: dict[str, Any], entry: Entry, maps: dict[str, Texture]) -> None:
        color, cut_out = maps.get("map_kd"), maps.get("map_d")
        mode = "opaque"
        if color:
            fields |= {"color": 1, "color_texture": color}
        if cut_out and not (color and color.image is cut_out.image and "-imfchan" not in entry.maps["map_d"].options):
            has_alpha = self._repacker.has_alpha(cut_out.image)
            alpha = _channel(entry, "map_d", cut_out, "a" if has_alpha else "l")
            mode = self._repacker.alpha_mode(alpha)
            image = self._repacker.with_alpha(color.image if color else None, alpha)
            fields["color_texture"] = self._combined(entry, [color, cut_out], image)
        elif color:
            mode = self._repacker.alpha_mode(Channel(color.image, "a"))
        fields.setdefault("alpha_mode", mode)

    def _add_metal_and_roughness(self, fields: dict[str, Any], entry: Entry, maps: dict[str, Texture]) -> None:
        rough_key = next((key for key in ("map_pr", "map_orm", "map_rma", "map_ns") if key in maps), "")
        metal_key = next((key for key in ("map_pm", "map_orm", "map_rma", "refl") if key in maps), "")
        rough, metal = maps.get(rough_key), maps.get(metal_key)
        channels: list[Channel | None] = [None] * 4
        if rough:
            channel = _channel(entry, rough_key, rough, {"map_orm": "g", "map_rma": "r"}.get(rough_key, "l"))
            channels[1] = channel._replace(inverted=rough_key == "map_ns" and not entry.from_blender)  # gloss
            fields["roughness"] = 1
        if metal:
            channels[2] = _channel(entry, metal_key, metal, {"map_orm": "b", "map_rma": "g"}.get(metal_key, "l"))
            fields["metallic"] = 1
        if rough or metal:
            fields["metallic_roughness_texture"] = self._combined(
                entry, [rough, metal], self._repacker.packed(*channels)
            )

    def _add_normals(self, fields: dict[str, Any], entry: Entry, maps: dict[str, Texture]) -> None:
        if key := next((key for key in ("norm", "bump") if key in maps), None):
            image = maps[key].image if key == "norm" else self._repacker.normal_map(maps[key].image)
            fields["normal_texture"] = dataclasses.replace(maps[key], image=image)
            numbers = entry.maps[key].numbers
            gain = [*numbers.get("-mm", [0]), 1][1] if key == "bump" else 1
            fields["normal_scale"] = np.clip(numbers.get("-bm", [1])[0] * gain, -checks.LARGEST, checks.LARGEST)
            if "bump" in maps and maps["bump"].image is not maps[key].image:
                self._companions.warn(f"the material {entry.name!r} has a normal map, so its bump map is not used")

    def _add_others(self, fields: dict[str, Any], entry: Entry, maps: dict[str, Texture]) -> None:
        if "map_ke" in maps:  # here the factor is the only way to give a strength
            fields |= {"emission": fields["emission"] if fields["emission"].any() else 1}
            fields["emission_texture"] = maps["map_ke"]
        if "map_ps" in maps:
            fields |= {"sheen_color": 1, "sheen_color_texture": maps["map_ps"], "sheen_roughness": 0.5}
        for key, (factor, name, index) in _SINGLE_CHANNEL_MAPS.items():
            if key in maps:
                channels = [_channel(entry, key, maps[key], "l") if index == place else None for place in range(4)]
                fields |= {factor: 1, name: dataclasses.replace(maps[key], image=self._repacker.packed(*channels))}


def _channel(entry: Entry, key: str, texture: Texture, default: str) -> Channel:
    return Channel(texture.image, _CHANNELS.get("".join(entry.maps[key].options.get("-imfchan", [])), default))


def _surface(entry: Entry, default_color: float) -> dict[str, Any]:
    diffuse, specular = entry.color("kd", default_color, 255), entry.color("ks", 0)
    diffuse = srgb_to_linear(diffuse / 255) if diffuse.max() > 4 else diffuse.clip(0, 1)  # some write bytes
    illum, exponent = entry.number("illum", 2, 10), entry.number("ns", 30, 1e6)
    physical = bool({"pr", "pm"} & entry.numbers.keys() or {"map_pr", "map_pm"} & entry.maps.keys())
    fields = {
        "color": diffuse,
        "emission": entry.color("ke", 0, checks.LARGEST),
        "roughness": phong.roughness(exponent),
    }
    if not physical:
        fields |= phong.highlight(specular * (illum >= 2))
    if entry.from_blender:
        fields["roughness"] = 1 - min(entry.number("ns", 250, 1000) / 1000, 1) ** 0.5
        fields["metallic"] = entry.number("ka", 0) if illum in (3, 6) else 0
    elif illum in _MIRRORS and specular.max() > diffuse.max() and not physical and "map_kd" not in entry.maps:
        fields |= {"color": (diffuse + specular).clip(0, 1), "metallic": 1, "roughness": _polished(entry)}
    if entry.number("ni", 0, 1e6) > 1:  # 1 and 0 are what exporters write when nobody chose
        fields["ior"] = entry.number("ni", 0, 1e6)
    for key, name in (("pr", "roughness"), ("pm", "metallic"), ("pc", "clearcoat"), ("pcr", "clearcoat_roughness")):
        if key in entry.numbers:
            fields[name] = entry.number(key, 0)
    if entry.number("aniso", 0):  # its rotation is in whole turns
        fields |= {"anisotropy": entry.number("aniso", 0), "anisotropy_rotation": 360 * entry.number("anisor", 0)}
    if entry.color("ps", 0).any():
        fields |= {"sheen_color": entry.color("ps", 0), "sheen_roughness": 0.5}
    return fields


def _polished(entry: Entry) -> float:
    """A traced reflection is sharp in MTL's model, whatever the highlight. Only a broad one is taken as roughness."""
    exponent = entry.number("ns", 1000, 1e6)
    return entry.number("pr", 0 if exponent >= 200 else phong.roughness(exponent))


def _transparency(entry: Entry, opacity: float, diffuse: np.ndarray) -> dict[str, Any]:
    illum, tint = entry.number("illum", 2, 10), entry.color("tf", 1)
    fade = {"alpha": opacity, "alpha_mode": "blend"} if opacity < 1 else {}
    if entry.from_blender:
        return fade | ({"transmission": float(tint.mean()), "thickness": 1} if "tf" in entry.numbers else {})
    # Some exporters write these values of illum for everything, so there must be another sign of glass.
    refracting = illum in _REFRACTING and (opacity < 1 or diffuse.max() < 0.1 or 0 < tint.min() < 1)
    if "map_d" in entry.maps or not (refracting or (illum == _THIN_GLASS and opacity < 1)):
        return fade
    glass = {"transmission": 1 - opacity if opacity < 1 else 1, "thickness": float(refracting), "specular": 1}
    return glass | {"color": phong.hue(tint if np.ptp(tint) else diffuse), "roughness": _polished(entry)}
