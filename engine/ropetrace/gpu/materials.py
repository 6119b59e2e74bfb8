"""The table of materials, and of the texture maps that each one reads."""

from typing import Any

import numpy as np

from ropetrace.gpu import structs
from ropetrace.gpu.arena import NOTHING, Arena
from ropetrace.gpu.textures import Stored, Textures
from ropetrace.scene import Material, Texture
from ropetrace.scene.texture import WRAP_MODES

MATERIAL = structs.declare(
    "Material",
    [
        ("color", "f4", 3),
        ("flags", "u4"),
        ("emission", "f4", 3),
        ("maps", "u4"),  # the index of its first map, shifted past 4 bits that count them
        ("id", "i4"),
    ],
)
MAP = structs.declare(
    "Map",
    [
        ("levels", "i4"),  # the address of the image's block
        ("size", "i4", 2),
        ("flags", "u4"),
        ("row_u", "f4", 3),
        ("uv_scale", "f4"),  # the root of the transform's determinant
        ("row_v", "f4", 3),
    ],
)

_FLAGS = ("DOUBLE_SIDED", "HIDE_BACK")
# What a map multiplies, and whether its image is sRGB.
_TARGETS = {"color_texture": True, "emission_texture": True}
CONSTANTS = {name: 1 << bit for bit, name in enumerate(_FLAGS)} | {
    name.upper(): number for number, name in enumerate(_TARGETS)
}


class Materials:
    def __init__(self, tables: Arena, textures: Textures) -> None:
        self.indices: dict[Material, int] = {}
        self.defines: dict[str, int] = {}
        self.uniforms: dict[str, Any] = {}
        self._tables, self._textures = tables, textures
        self._materials = self._maps = NOTHING

    def update(self, ids: dict[Material, int]) -> None:
        wanted = {m: {name: t for name, t in m.textures().items() if name in _TARGETS} for m in ids}
        uses = [(t.image, _TARGETS[name]) for textures in wanted.values() for name, t in textures.items()]
        self._textures.update(list(dict.fromkeys(uses)))

        rows: list[tuple] = []
        maps: list[tuple] = []
        for material, textures in wanted.items():
            first = len(maps)
            for name, texture in textures.items():
                if stored := self._textures.stored[texture.image, _TARGETS[name]]:
                    maps.append(_map_row(name, texture, stored))
            rows.append(_material_row(material, ids[material], first << 4 | len(maps) - first))
        self._materials = self._tables.replace(self._materials, np.array(rows, MATERIAL))
        self._maps = self._tables.replace(self._maps, np.array(maps, MAP))
        self.indices = {material: index for index, material in enumerate(ids)}
        self.uniforms = {"first_material": self._materials.first, "first_map": self._maps.first}
        self.defines = CONSTANTS | {"MAPS": len(maps) > 0, "HIDDEN_BACKS": any(map(_hides_back, ids))}


def _hides_back(material: Material) -> bool:
    return material.hide_back and not material.double_sided


def _material_row(material: Material, number: int, maps: int) -> tuple:
    flags = material.double_sided | _hides_back(material) << 1
    return (material.color, flags, material.emission, maps, number)


def _map_row(name: str, texture: Texture, stored: Stored) -> tuple:
    """The flags are as scene/textures.glsl reads them."""
    wrap_u, wrap_v = map(WRAP_MODES.index, texture.wrap)
    last_level = max(stored.size).bit_length() - 1 if texture.mipmaps else 0
    flags = (
        CONSTANTS[name.upper()]
        | last_level << 4
        | wrap_u << 8
        | wrap_v << 10
        | texture.uv_set << 12
        | (texture.filter == "nearest") << 13
        | _TARGETS[name] << 14
    )
    row_u, row_v = texture.uv_matrix()
    return (stored.block.first, stored.size, flags, row_u, abs(texture.scale[0] * texture.scale[1]) ** 0.5, row_v)
