"""FBX's Lambert, Phong and physically based materials, as ufbx sorts them out."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats import phong
from ropetrace.formats.companions import Companions
from ropetrace.formats.pictures import image_from_bytes
from ropetrace.scene import Image, Material, Texture

_TEXTURES = {"base_color": "color_texture", "emission_color": "emission_texture", "normal_map": "normal_texture"}
_CUT_OUTS = ("opacity", "transparency_color", "transparency_factor")


@dataclass
class Materials:
    companions: Companions
    path: Path
    _embedded: dict[bytes, Image | None] = field(default_factory=dict)

    def material(self, source: dict[str, Any]) -> Material:
        def color(name: str, default: float) -> np.ndarray:
            return np.nan_to_num(source["values"].get(name, (default,) * 3)[:3]).clip(0, 1e9)

        def number(name: str, default: float) -> float:
            return float(color(name, default)[0])

        maps = source["textures"]
        fields: dict[str, Any] = {ours: self._texture(maps[name]) for name, ours in _TEXTURES.items() if name in maps}
        # A texture takes the place of a colour.
        base = np.ones(3) if fields.get("color_texture") else color("base_color", 0.8)
        glow = np.ones(3) if fields.get("emission_texture") else color("emission_color", 0)
        if source["is_pbr"]:
            fields |= {"metallic": min(number("metalness", 0), 1), "roughness": min(number("roughness", 0.5), 1)}
        else:
            fields |= phong.highlight(color("specular_color", 0) * number("specular_factor", 1))
            fields["roughness"] = phong.roughness(number("specular_exponent", 20))
        clear = color("transparency_color", 0).mean() * number("transparency_factor", 0)
        alpha = source["stated_opacity"] if source["stated_opacity"] >= 0 else number("opacity", 1 - clear)
        unread = set(maps) - set(_TEXTURES)
        if fields.get("color_texture") and any(
            maps[k]["name"] == maps["base_color"]["name"] for k in unread & {*_CUT_OUTS}
        ):
            fields["alpha_mode"], unread = "blend", unread - {*_CUT_OUTS}
        elif 0 < alpha < 1:  # exporters disagree on which end is clear, so a material is never wholly so
            fields |= {"alpha_mode": "blend", "alpha": alpha}
        if unread:
            names = ", ".join(sorted(unread)).replace("_", " ")
            self.companions.warn(f"the material {source['name']!r} has maps that are not read: {names}")
        return Material(
            color=tuple(np.minimum(base * number("base_factor", 1), 1)),
            emission=tuple(glow * number("emission_factor", 1)),
            name=source["name"],
            **fields,
        )

    def _texture(self, source: dict[str, Any]) -> Texture | None:
        content = source["content"]
        if content and content not in self._embedded:
            try:
                self._embedded[content] = image_from_bytes(content, f"{self.path}: {source['name'][-200:]}")
            except FileError as error:
                self._embedded[content] = None
                self.companions.warn(str(error))
        image = self._embedded[content] if content else self.companions.image(source["name"], self.path.parent)
        if image is None:
            return None
        (a, b, _), (c, d, _), _, (u, v, _) = source["matrix"]
        # The same map of uv, with v counted from the top.
        angle = np.arctan2(b, a)
        scale = (np.hypot(a, b), d * np.cos(angle) - c * np.sin(angle))
        wrap: Any = tuple("clamp" if clamps else "repeat" for clamps in source["clamp"])
        return Texture(image, wrap=wrap, offset=(u + c, 1 - v - d), rotation=np.degrees(angle), scale=scale)
