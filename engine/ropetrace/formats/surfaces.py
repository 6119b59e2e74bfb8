"""A material that is put together from maps which hold one quantity each, as in MTL, COLLADA, FBX and USD."""

import dataclasses
from typing import Any

import numpy as np

from ropetrace.formats.companions import Companions
from ropetrace.formats.repacking import Channel, Repacker
from ropetrace.scene import Image, Texture

# The texture that holds each number's map, and its channel there.
PLACES = {
    "roughness": ("metallic_roughness_texture", 1),
    "metallic": ("metallic_roughness_texture", 2),
    "transmission": ("transmission_texture", 0),
    "clearcoat": ("clearcoat_texture", 0),
    "clearcoat_roughness": ("clearcoat_roughness_texture", 1),
    "sheen_roughness": ("sheen_roughness_texture", 3),
    "specular": ("specular_texture", 3),
}
_UNLIKE = "has maps that must share an image but lie differently; they lie as the first does"


class Surface:
    def __init__(self, name: str, companions: Companions, repacker: Repacker) -> None:
        self.fields: dict[str, Any] = {"name": name}  # of the `Material`
        self.uv_names: dict[str, str] = {}  # for each of its textures, the file's name for the uv set
        self.companions, self.repacker = companions, repacker
        self._channels: dict[str, list[Channel | None]] = {}

    def warn(self, problem: str) -> None:
        self.companions.warn(f"the material {self.fields['name']!r} {problem}")

    def name_uv(self, field: str, name: str) -> None:
        if self.uv_names.setdefault(field, name) != name:
            self.warn(_UNLIKE)

    def add_image(self, field: str, texture: Texture, image: Image) -> None:
        """`image` was made from `texture`, and from any that the field has already."""
        first = self.fields.get(field) or texture
        if first.uv_set != texture.uv_set or not np.allclose(first.uv_matrix(), texture.uv_matrix()):
            self.warn(_UNLIKE)
        self.fields[field] = dataclasses.replace(first, image=image)

    def add_number(self, name: str, texture: Texture, channel: Channel | None = None) -> None:
        """The map takes the place of the factor, which exporters leave at a default or at the map's mean."""
        field, index = PLACES[name]
        channels = self._channels.setdefault(field, [None] * 4)
        channels[index], self.fields[name] = channel or Channel(texture.image), 1
        self.add_image(field, texture, self.repacker.packed(*channels))

    def add_bumps(self, texture: Texture, strength: float) -> None:
        self.add_image("normal_texture", texture, self.repacker.normal_map(texture.image))
        self.fields["normal_scale"] = strength

    def add_opacity(self, mask: Texture | None, channel: Channel | None = None) -> str:
        """After the colour map, whose alpha serves if there is no mask. Return the alpha mode that the result needs.

        By default a mask gives its alpha, or its luminance if it has none.
        """
        color = self.fields.get("color_texture")
        own = color and Channel(color.image, "a")
        if mask is None or (own and (channel or Channel(mask.image, "a")) == own):
            return self.repacker.alpha_mode(own) if own else "opaque"
        channel = channel or Channel(mask.image, self.repacker.alpha_source(mask.image))
        self.add_image("color_texture", mask, self.repacker.with_alpha(color and color.image, channel))
        return self.repacker.alpha_mode(channel)
