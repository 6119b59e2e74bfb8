"""COLLADA's common profile (constant, lambert, phong and blinn) as a `Material`."""

import copy
import functools
from collections import ChainMap
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

import numpy as np

from ropetrace.formats import phong, placement, text
from ropetrace.formats.collada.document import Document, numbers, refuse
from ropetrace.formats.repacking import Channel, Repacker
from ropetrace.formats.surfaces import Surface
from ropetrace.scene import Material, Texture, checks

_SHADERS = ("phong", "blinn", "lambert", "constant")
_WRAP_MODES = {"MIRROR": "mirror", "CLAMP": "clamp", "BORDER": "clamp", "NONE": "clamp"}
_ELEMENT_BYTES = 512  # stands for the time that reading an effect again takes


@dataclass
class Look:
    material: Material
    texcoords: dict[str, str] = field(default_factory=dict)  # for each of its textures, the effect's name for the uv


class Effects:
    """Reads each effect once, however many materials use it, unless they change its parameters."""

    def __init__(self, document: Document) -> None:
        self._document, self._repacker = document, Repacker()
        self._read = functools.cache(self._read_effect)

    def look(self, material: Element) -> Look:
        name = material.get("name") or material.get("id", "")
        instance = material.find("instance_effect")
        effect = None if instance is None else self._document.find(instance.get("url"), "effect")
        found = None if instance is None or effect is None else self._read(effect, *instance.findall("setparam"))
        if found is None:
            self._document.companions.warn(
                f"the material {name!r} has no effect in the common profile, so grey is used"
            )
            return Look(Material(name=name))
        own = copy.copy(found.material)
        own.name = name
        return Look(own, found.texcoords)

    def _read_effect(self, effect: Element, *changes: Element) -> Look | None:
        if changes:
            self._document.budget.spend(sum(_ELEMENT_BYTES + 16 * len(item.text or "") for item in effect.iter()))
        shaders = [shader for shader in effect.findall("profile_COMMON/technique/*") if shader.tag in _SHADERS]
        return _Effect(self._document, self._repacker, effect, shaders[0], changes).look() if shaders else None


class _Effect(Surface):
    def __init__(
        self, document: Document, repacker: Repacker, effect: Element, shader: Element, changes: tuple[Element, ...]
    ) -> None:
        super().__init__(effect.get("name") or effect.get("id", ""), document.companions, repacker)
        self._document, self._effect, self._shader = document, effect, shader
        declared = {parameter.get("sid"): parameter for parameter in effect.iter("newparam")}
        self._parameters = ChainMap({change.get("ref"): change for change in changes}, declared)
        self._uses = {slot.tag: use for slot in effect.iter() if (use := slot.find("texture")) is not None}

    def look(self) -> Look:
        # A constant surface shows its emission and nothing else, as scanners use it for colour with the light baked in.
        unlit, fields = self._shader.tag == "constant", self.fields
        fields["color"] = self._mapped("emission" if unlit else "diffuse", "color_texture", 0.8)
        if not unlit:
            fields["emission"] = self._mapped("emission", "emission_texture", 0, checks.LARGEST)
        fields |= phong.highlight(self._mapped("specular", "specular_color_texture", 0))
        shininess = self._number("shininess", 30)
        fields["roughness"] = phong.roughness(shininess * 128 if shininess <= 1 else shininess)  # 3ds Max counts to 1
        if (ior := self._number("index_of_refraction", 0)) > 1:
            fields["ior"] = ior
        if bump := self._texture("bump", "normal_texture"):
            self.add_bumps(bump, self._extra("bump", "amount", 1))
        self._add_transparency()
        self._warn_of_the_unread()
        sides = (self._effect.findtext(".//double_sided") or "").strip()
        return Look(Material(unlit=unlit, double_sided=sides == "1", **fields), self.uv_names)

    def _warn_of_the_unread(self) -> None:
        read = {"diffuse", "emission", "specular", "bump", "transparent"}
        if "diffuse" in self._uses:  # beside that, an ambient map is the same again, or occlusion, which is traced
            read.add("ambient")
        if unread := sorted(self._uses.keys() - read):
            self.warn(f"has maps that are not read: {', '.join(unread[:9])}")
        if self._color("reflective", 0)[:3].any() and self._number("reflectivity", 0):
            self.warn("is reflective, which is not read")
        for key in read & self._uses.keys():
            if key != "bump" and self._extra(key, "amount", 1) != 1:
                self.warn(f"mixes its {key} map with a colour, and the map alone is shown")
            if len(self._shader.findall(f"{key}/texture")) > 1:
                self.warn(f"has several {key} maps, and the first alone is shown")

    def _mapped(self, key: str, name: str, default: float, high: float = 1) -> np.ndarray:
        """A colour, which is white if it has a map. That becomes the texture `name`."""
        self.fields[name] = self._texture(key, name)
        return np.ones(3) if self.fields[name] else self._color(key, default, high)[:3]

    def _add_transparency(self) -> None:
        """The specification's four ways to say it, from "Determining Transparency (Opacity)"."""
        color, transparent = self.fields["color_texture"], self._shader.find("transparent")
        mode = "A_ONE" if transparent is None else transparent.get("opaque", "A_ONE")
        by_alpha, inverted = mode.startswith("A_"), mode.endswith("_ZERO")
        factor = min(self._number("transparency", 1), 1)
        cut_out, channel = self._texture("transparent", "color_texture"), None
        # Exporters leave the mode at its default for a map in shades of grey, and at RGB_ZERO for the colour's alpha.
        if cut_out and (by_alpha or not (color and color.image is cut_out.image)):
            source = self.repacker.alpha_source(cut_out.image) if by_alpha else "l"
            channel = Channel(cut_out.image, source, inverted) if inverted or not by_alpha else None
        self.fields["alpha_mode"] = self.add_opacity(cut_out, channel)
        rgba = np.ones(4) if cut_out else self._color("transparent", 1)
        share = factor * (rgba[3] if by_alpha else rgba[:3] @ (0.212671, 0.715160, 0.072169))
        opacity = 1 - share if inverted else share
        if cut_out and inverted and 0 < factor < 1:
            self.warn("scales its transparency map, which is shown at full strength")
        elif 1e-6 < opacity < 1 - 1e-6:  # many exporters write a transparency of 0 for what is opaque
            self.fields |= {"alpha": opacity, "alpha_mode": "blend"}

    def _values(self, key: str) -> np.ndarray:
        value = self._shader.find(f"{key}/*")
        if value is not None and value.tag == "param" and value.get("ref") in self._parameters:
            value = next((item for item in self._parameters[value.get("ref")] if item.tag.startswith("float")), None)
        return _finite(value) if value is not None and value.tag.startswith(("color", "float")) else np.empty(0)

    def _number(self, key: str, default: float) -> float:
        return float(next(iter(self._values(key).clip(0, 1e6)), default))

    def _color(self, key: str, default: float, high: float = 1) -> np.ndarray:
        values = self._values(key)
        return np.append(values if len(values) >= 3 else [default] * 3, 1)[:4].clip(0, (high, high, high, 1))

    def _extra(self, key: str, tag: str, default: float) -> float:
        """A number that Maya or 3ds Max has added to a map."""
        found = self._uses[key].find(f".//{tag}") if key in self._uses else None
        if found is None:
            return default
        if (word := (found.text or "").strip().lower()) in ("true", "false"):
            return float(word == "true")
        return float(next(iter(_finite(found).clip(-1e6, 1e6)), default))

    def _texture(self, key: str, field: str) -> Texture | None:
        """A texture names a sampler, which names a surface (in 1.4), which names an image. Steps are often skipped."""
        if (use := self._uses.get(key)) is None:
            return None
        name, wrap = use.get("texture", ""), ["repeat", "repeat"]
        if name in self._parameters and (sampler := self._parameters[name].find("sampler2D")) is not None:
            wrap = [_WRAP_MODES.get(sampler.findtext(tag, "").strip(), "repeat") for tag in ("wrap_s", "wrap_t")]
            instance = sampler.find("instance_image")
            name = sampler.findtext("source", "").strip() if instance is None else instance.get("url", "")
        if name in self._parameters:
            name = self._parameters[name].findtext("surface/init_from", name)
        element = self._document.find(name, "image")
        file = "" if element is None else self._document.image_file(element)
        if not file:
            self.companions.warn(f"the texture {text.quoted(name)} names no image file")
            return None
        if (image := self.companions.image(file, self._document.folder)) is None:
            return None
        self.name_uv(field, use.get("texcoord", ""))
        extra = functools.partial(self._extra, key)
        u, v = (
            "mirror" if extra(f"mirror{axis}", 0) else mode if extra(f"wrap{axis}", 1) else "clamp"
            for axis, mode in zip("UV", wrap, strict=True)
        )
        # Maya's place2dTexture repeats, then offsets, and then turns the uv counter-clockwise about their middle.
        turn = placement.turn(extra("rotateUV", 0))
        offset = turn @ (extra("offsetU", 0) - 0.5, extra("offsetV", 0) - 0.5) + 0.5
        matrix = np.column_stack([turn * (extra("repeatU", 1), extra("repeatV", 1)), offset])
        framed = any(extra(tag, 0) for tag in ("translateFrameU", "translateFrameV", "rotateFrame", "stagger"))
        if framed or (extra("coverageU", 1), extra("coverageV", 1)) != (1, 1):
            self.warn(f"gives its {key} map a frame or a stagger, which is not applied")
        return Texture(image, wrap=(u, v), **placement.placed(matrix))


def _finite(element: Element) -> np.ndarray:
    values = numbers(element)
    if not np.isfinite(values).all():
        refuse(element, "holds a number that is not finite")
    return values
