"""The table of materials, and of the texture maps that each one reads."""

import numpy as np

from ropetrace import scene
from ropetrace.gpu import structs
from ropetrace.gpu.device import Device
from ropetrace.gpu.passes import Pass, writes
from ropetrace.gpu.resources import Texture, filter_linearly
from ropetrace.gpu_scene.arena import NOTHING, Arena
from ropetrace.gpu_scene.inputs import MaterialInputs
from ropetrace.gpu_scene.textures import Stored, Textures, Use
from ropetrace.scene import Material, controls
from ropetrace.scene.material import SRGB_TEXTURES, TEXTURE_FIELDS
from ropetrace.scene.texture import WRAP_MODES

# Fields that are used together share a texel. One that is declared as a control comes by itself.
MATERIAL = structs.declare(
    "Material",
    [
        ("color", "f4", 3),
        ("flags", "u4"),
        ("emission", "f4", 3),
        ("maps", "u4"),  # the index of its first map, shifted past 5 bits that count them
        ("metallic", "f4"),
        ("roughness", "f4"),
        ("specular", "f4"),
        ("transmission", "f4"),
        ("absorption", "f4", 3),  # for each unit of length
        ("id", "i4"),
        ("alpha", "f4"),
        ("alpha_cutoff", "f4"),
        ("ior", "f4"),
        *((name, "f4", (3,) * (control.kind == "color")) for name, control in controls.of(Material).items()),
        *((name, "f4") for name in ("iridescence_ior", "iridescence_thickness", "iridescence_thickness_min")),
        ("dispersion", "f4"),
        ("grain", "f4", 3),  # the direction of anisotropy, in tangent space until `shadingAt` turns it into the scene's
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
        ("strength", "f4"),  # of a normal map
    ],
)

DELTA_ROUGHNESS = 0.04  # as in lib/microfacet.glsl: smoother surfaces are perfect mirrors
_FLAGS = ("DOUBLE_SIDED", "HIDE_BACK", "UNLIT", "MASKED", "BLENDED", "SOLID")
CONSTANTS = {name: 1 << bit for bit, name in enumerate(_FLAGS)} | {
    name.upper(): number for number, name in enumerate(TEXTURE_FIELDS)
}
_TABLE_SIDE, _TABLE_PAGES, _ANISOTROPIC_PAGES = 32, 14, 42  # as in lib/albedo_table.glsl


class AlbedoTable(Pass, shader="gpu_scene/albedo_table.comp"):
    table: Texture = writes("rgba32f")
    ANISOTROPY: bool

    def cost(self) -> float:
        return 10.0


class Materials:
    inputs: MaterialInputs

    def __init__(self, tables: Arena, textures: Textures) -> None:
        self.indices: dict[Material, int] = {}
        self._tables, self._textures = tables, textures
        self._materials = self._maps = NOTHING

    def update(self, ids: dict[Material, int], unlisted_glow: bool) -> None:
        """`unlisted_glow` says that something glows which no table of lights lists, as unlit materials do."""
        uses = [_use(name, texture) for material in ids for name, texture in material.textures().items()]
        self._textures.update(list(dict.fromkeys(uses)))
        rows: list[tuple] = []
        maps: list[tuple] = []
        for material, number in ids.items():
            first = len(maps)
            for name, texture in material.textures().items():
                if stored := self._textures.stored[_use(name, texture)]:
                    maps.append(_map_row(material, name, stored))
            rows.append(material_row(material, number, first << 5 | len(maps) - first))
        self._materials = self._tables.replace(self._materials, np.array(rows, MATERIAL))
        self._maps = self._tables.replace(self._maps, np.array(maps, MAP))
        self.indices = {material: index for index, material in enumerate(ids)}

        features = [self._features(material) for material in ids]
        needed = CONSTANTS | {name: any(each[name] for each in features) for name in self._features(Material())}
        needed["UNLIT_MATERIALS"] |= unlisted_glow
        self.inputs = MaterialInputs(first_material=self._materials.first, first_map=self._maps.first, features=needed)

    def passes_shadow_rays(self, material: Material) -> bool:
        features = self._features(material)
        return features["CUTOUTS"] or (features["GLASS"] and features["DELTA_LOBES"])

    def _features(self, m: Material) -> dict[str, bool]:
        return _features(
            m,
            delta=self._may_be_delta(m.roughness, m.metallic_roughness_texture),
            delta_coat=self._may_be_delta(m.clearcoat_roughness, m.clearcoat_roughness_texture),
        )

    def _may_be_delta(self, roughness: float, texture: scene.Texture | None) -> bool:
        stored = texture and self._textures.stored[texture.image, False]
        return roughness * (stored.least_green if stored else 1) < DELTA_ROUGHNESS


def _use(name: str, texture: scene.Texture) -> Use:
    return texture.image, name in SRGB_TEXTURES and not texture.image.is_linear


def has_cutouts(material: Material) -> bool:
    return material.alpha_mode != "opaque"


def _features(m: Material, delta: bool, delta_coat: bool) -> dict[str, bool]:
    """The parts of the shaders that a material needs."""
    glass, coat, sheen = (not m.unlit and x > 0 for x in (m.transmission, m.clearcoat, max(m.sheen_color)))
    reflects = glass or (not m.unlit and m.specular + m.metallic > 0)
    brushed, translucent = reflects and m.anisotropy > 0, not m.unlit and m.diffuse_transmission > 0
    return {
        "MAPS": bool(m.textures()),
        "DEEP_MAPS": any(texture.image.dtype is not np.uint8 for texture in m.textures().values()),
        "BUMPS": bool(m.normal_texture or m.clearcoat_normal_texture or brushed),
        "HIDDEN_BACKS": m.hide_back and not m.double_sided,
        "CUTOUTS": has_cutouts(m),
        "BLENDED_FACES": has_cutouts(m) and m.alpha_mode == "blend",
        "UNLIT_MATERIALS": m.unlit,
        "GLOSSY": reflects or coat or sheen or translucent,
        "DELTA_LOBES": (reflects and delta) or (coat and delta_coat),
        "GLASS": glass or (translucent and m.thickness > 0),  # which brings absorption
        "COAT": coat,
        "SHEEN": sheen,
        "ANISOTROPY": brushed,
        "IRIDESCENCE": reflects and m.iridescence > 0,
        "DISPERSION": glass and m.thickness > 0 and m.dispersion > 0,
        "TRANSLUCENCY": translucent,
        "COAT_BUMPS": coat and m.clearcoat_normal_texture is not None,
        "COATED_GLOW": coat and any(m.emission),
    }


def material_row(m: Material, number: int, maps: int) -> tuple:
    flags = (
        m.double_sided,
        m.hide_back and not m.double_sided,
        m.unlit,
        m.alpha_mode == "mask",
        m.alpha_mode == "blend",
        m.thickness > 0 and m.transmission + m.diffuse_transmission > 0,
    )
    absorption = -np.log(np.maximum(m.attenuation_color, 1e-9)) / (m.attenuation_distance or np.inf)
    derived = {
        "flags": sum(flag << bit for bit, flag in enumerate(flags)),
        "maps": maps,
        "id": number,
        "ior": m.ior or 1e6,
        "grain": (np.cos(np.radians(m.anisotropy_rotation)), np.sin(np.radians(m.anisotropy_rotation)), 0),
        "absorption": np.minimum(absorption, 1e18),
    }
    if m.unlit:
        derived |= dict.fromkeys(
            ("metallic", "specular", "transmission", "clearcoat", "sheen_color", "diffuse_transmission"), 0
        )
    return tuple(derived[name] if name in derived else getattr(m, name) for name in MATERIAL.names or ())


def _map_row(material: Material, name: str, stored: Stored) -> tuple:
    """The flags are as scene/textures.glsl reads them."""
    texture = getattr(material, name)
    wrap_u, wrap_v = map(WRAP_MODES.index, texture.wrap)
    last_level = max(stored.size).bit_length() - 1 if texture.mipmaps else 0
    flags = (
        CONSTANTS[name.upper()]
        | last_level << 17
        | wrap_u << 8
        | wrap_v << 10
        | texture.uv_set << 12
        | (texture.filter == "nearest") << 13
        | _use(name, texture)[1] << 14
        | stored.words // 2 << 15
    )
    row_u, row_v = texture.uv_matrix()
    uv_scale = abs(texture.scale[0] * texture.scale[1]) ** 0.5
    strength = material.normal_scale if name == "normal_texture" else material.clearcoat_normal_scale
    return (stored.block.first, stored.size, flags, row_u, uv_scale, row_v, strength)


def albedo_table(device: Device, anisotropic: bool) -> Texture:
    """Made once for each device."""
    name = "anisotropic_albedo_table" if anisotropic else "albedo_table"
    if name not in device.constant_textures:
        size = _TABLE_SIDE * (_TABLE_PAGES + _ANISOTROPIC_PAGES * anisotropic), _TABLE_SIDE
        table = device.texture(size)
        device.run(AlbedoTable(table=table, ANISOTROPY=anisotropic), over=size)
        device.constant_textures[name] = filter_linearly(table)
    return device.constant_textures[name]
