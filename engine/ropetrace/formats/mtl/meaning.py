"""What an MTL entry's author meant, as a `Material`. docs/formats.md lists the rules."""

from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.formats import phong
from ropetrace.formats.companions import Companions
from ropetrace.formats.mtl.library import Entry
from ropetrace.formats.repacking import Channel, Repacker
from ropetrace.formats.surfaces import Surface
from ropetrace.scene import Material, Texture, checks
from ropetrace.scene.texture import srgb_to_linear

_MIRRORS, _REFRACTING, _THIN_GLASS = (3, 5, 8), (6, 7), 4  # values of illum
_CHANNELS = {"r": "r", "g": "g", "b": "b", "m": "a", "l": "l"}  # by -imfchan

# For each number, the maps that give it, best first, each with its channel.
_NUMBER_MAPS = {
    "roughness": {"map_pr": "l", "map_orm": "g", "map_rma": "r", "map_ns": "l"},
    "metallic": {"map_pm": "l", "map_orm": "b", "map_rma": "g", "refl": "l"},
    "clearcoat": {"map_pc": "l"},
    "clearcoat_roughness": {"map_pcr": "l"},
    "specular": {"map_ks": "l"},
}


class Translator:
    """Makes the materials of one model. Those with the same maps share the images that are made from them."""

    def __init__(self, companions: Companions, model_folder: Path) -> None:
        self._companions, self._model_folder = companions, model_folder
        self._repacker = Repacker()

    def material(self, entry: Entry, opacity: float, default_color: float) -> Material:
        surface = Surface(entry.name, self._companions, self._repacker)
        fields = surface.fields
        fields |= _factors(entry, default_color)
        fields |= _transparency(entry, opacity, fields["color"])
        if 0 < entry.color("tf", 1).min() < 1 and opacity == 1 and "transmission" not in fields:
            surface.warn("has a Tf, which is used only in glass; give it a d below 1, or illum 7")
        maps = {key: texture for key in entry.maps if (texture := self._texture(entry, key))}
        for add in (_add_colors, _add_numbers, _add_normals):
            add(surface, entry, maps)
        return Material(**fields)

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


def _add_colors(surface: Surface, entry: Entry, maps: dict[str, Texture]) -> None:
    fields, mask = surface.fields, maps.get("map_d")
    if "map_kd" in maps:
        fields |= {"color": 1, "color_texture": maps["map_kd"]}
    chosen = _channel(entry, "map_d", mask) if mask and "-imfchan" in entry.maps["map_d"].options else None
    fields.setdefault("alpha_mode", surface.add_opacity(mask, chosen))
    if "map_ke" in maps:  # here the factor is the only way to give a strength
        fields |= {"emission": fields["emission"] if fields["emission"].any() else 1}
        fields["emission_texture"] = maps["map_ke"]
    if "map_ps" in maps:
        fields |= {"sheen_color": 1, "sheen_color_texture": maps["map_ps"], "sheen_roughness": 0.5}


def _add_numbers(surface: Surface, entry: Entry, maps: dict[str, Texture]) -> None:
    for name, sources in _NUMBER_MAPS.items():
        if key := next(filter(maps.__contains__, sources), None):
            is_gloss = key == "map_ns" and not entry.from_blender
            channel = _channel(entry, key, maps[key], sources[key])
            surface.add_number(name, maps[key], channel._replace(inverted=is_gloss))


def _add_normals(surface: Surface, entry: Entry, maps: dict[str, Texture]) -> None:
    if key := next((key for key in ("norm", "bump") if key in maps), None):
        numbers = entry.maps[key].numbers
        gain = [*numbers.get("-mm", [0]), 1][1] if key == "bump" else 1
        strength = np.clip(numbers.get("-bm", [1])[0] * gain, -checks.LARGEST, checks.LARGEST)
        if key == "bump":
            surface.add_bumps(maps[key], strength)
        else:
            surface.fields |= {"normal_texture": maps[key], "normal_scale": strength}
        if "bump" in maps and maps["bump"].image is not maps[key].image:
            surface.warn("has a normal map, so its bump map is not used")


def _channel(entry: Entry, key: str, texture: Texture, default: str = "l") -> Channel:
    return Channel(texture.image, _CHANNELS.get("".join(entry.maps[key].options.get("-imfchan", [])), default))


def _factors(entry: Entry, default_color: float) -> dict[str, Any]:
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
