"""COLLADA's common profile (constant, lambert, phong and blinn) as a `Material`."""

import dataclasses
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ropetrace.formats import phong, repacking, text
from ropetrace.formats.collada.document import Document, numbers, refuse
from ropetrace.formats.repacking import Channel
from ropetrace.scene import Material, Texture, checks

_SHADERS = ("phong", "blinn", "lambert", "constant")
_WRAP_MODES = {"MIRROR": "mirror", "CLAMP": "clamp", "BORDER": "clamp"}


def read_material(document: Document, material: Element) -> Material:
    name = material.get("name") or material.get("id", "")
    instance = material.find("instance_effect")
    found = None if instance is None else document.find(instance.get("url"), "effect")
    shaders = [] if found is None else [s for s in found.findall("profile_COMMON/technique/*") if s.tag in _SHADERS]
    if found is None or not shaders:
        document.companions.warn(f"the material {name!r} has no effect in the common profile, so grey is used")
        return Material(name=name)
    effect = _Effect(document, found, shaders[0])

    # A constant surface shows its emission and nothing else, as scanners use it for colour with the light baked in.
    unlit = shaders[0].tag == "constant"
    color_key = "emission" if unlit else "diffuse"
    color = effect.texture(color_key)
    fields: dict[str, Any] = {"color": 1 if color else effect.color(color_key, 0.8)[:3], "color_texture": color}
    if not unlit:
        glow = effect.texture("emission")
        fields |= {"emission": 1 if glow else effect.color("emission", 0, checks.LARGEST)[:3], "emission_texture": glow}
    fields |= phong.highlight(effect.color("specular", 0)[:3])
    shininess = effect.number("shininess", 30)
    fields["roughness"] = phong.roughness(shininess * 128 if shininess <= 1 else shininess)  # 3ds Max counts to 1
    if (ior := effect.number("index_of_refraction", 0)) > 1:
        fields["ior"] = ior
    if bump := effect.texture("bump"):
        fields["normal_texture"] = dataclasses.replace(bump, image=repacking.normal_map(bump.image))
    sides = (found.findtext(".//double_sided") or "").strip()
    return Material(name=name, unlit=unlit, double_sided=sides == "1", **fields | _transparency(effect, color))


def _transparency(effect: "_Effect", color: Texture | None) -> dict[str, Any]:
    """The specification's four ways to say it, from "Determining Transparency (Opacity)"."""
    transparent = effect.shader.find("transparent")
    mode = "A_ONE" if transparent is None else transparent.get("opaque", "A_ONE")
    by_alpha, inverted = mode.startswith("A_"), mode.endswith("_ZERO")
    factor, cut_out = min(effect.number("transparency", 1), 1), effect.texture("transparent")
    fields: dict[str, Any] = {}
    if cut_out and not (color and color.image is cut_out.image):
        channel = Channel(cut_out.image, "a" if by_alpha else "l", inverted)
        image = repacking.with_alpha(color.image if color else None, channel)
        fields["color_texture"] = dataclasses.replace(color or cut_out, image=image)
        fields["alpha_mode"] = repacking.alpha_mode(channel)
    elif color:
        fields["alpha_mode"] = repacking.alpha_mode(Channel(color.image, "a"))
    if not cut_out:
        rgba = effect.color("transparent", 1)
        share = factor * (rgba[3] if by_alpha else rgba[:3] @ (0.212671, 0.715160, 0.072169))
        opacity = 1 - share if inverted else share
        if 1e-6 < opacity < 1:  # many exporters write a transparency of 0 for what is opaque
            fields |= {"alpha": opacity, "alpha_mode": "blend"}
    return fields


class _Effect:
    def __init__(self, document: Document, effect: Element, shader: Element) -> None:
        self.shader = shader
        self._document, self._effect = document, effect
        self._parameters = {parameter.get("sid"): parameter for parameter in effect.iter("newparam")}

    def _values(self, key: str) -> np.ndarray:
        value = self.shader.find(f"{key}/*")
        if value is not None and value.tag == "param" and value.get("ref") in self._parameters:
            value = next((item for item in self._parameters[value.get("ref")] if item.tag.startswith("float")), None)
        if value is None or not value.tag.startswith(("color", "float")):
            return np.empty(0)
        values = numbers(value)
        if not np.isfinite(values).all():
            refuse(value, "holds a number that is not finite")
        return values

    def number(self, key: str, default: float) -> float:
        return float(next(iter(self._values(key).clip(0, 1e6)), default))

    def color(self, key: str, default: float, high: float = 1) -> np.ndarray:
        values = self._values(key)
        return np.append(values if len(values) >= 3 else [default] * 3, 1)[:4].clip(0, (high, high, high, 1))

    def texture(self, key: str) -> Texture | None:
        """A texture names a sampler, which names a surface (in 1.4), which names an image. Steps are often skipped."""
        use = self._effect.find(f".//{key}/texture")
        if use is None:
            return None
        name, wrap = use.get("texture", ""), ["repeat", "repeat"]
        if name in self._parameters and (sampler := self._parameters[name].find("sampler2D")) is not None:
            wrap = [_WRAP_MODES.get(sampler.findtext(tag, "").strip(), "repeat") for tag in ("wrap_s", "wrap_t")]
            instance = sampler.find("instance_image")
            name = sampler.findtext("source", "").strip() if instance is None else instance.get("url", "")
        if name in self._parameters:
            name = self._parameters[name].findtext("surface/init_from", name)
        element = self._document.find(name, "image")
        file = "" if element is None else element.findtext("init_from/ref") or element.findtext("init_from", "")
        if not file.strip():
            self._document.companions.warn(f"the texture {text.quoted(name)} names no image file")
            return None
        image = self._document.companions.image(file.strip(), self._document.folder)
        return None if image is None else Texture(image, wrap=(wrap[0], wrap[1]))
