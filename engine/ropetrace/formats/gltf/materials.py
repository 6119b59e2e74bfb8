"""Materials, with their extensions and variants."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.material_fields import EMISSIVE_STRENGTH, FACTORS, PBR, TEXTURES, UNLIT, VOLUME
from ropetrace.formats.gltf.objects import Object
from ropetrace.formats.gltf.textures import Textures
from ropetrace.formats.repacking import Channel, packed
from ropetrace.scene import Material
from ropetrace.scene.checks import LARGEST

_GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
_GLOSSY_TEXTURES = {name: path for name, path in TEXTURES.items() if path[:1] != PBR} | {
    "color_texture": ("extensions", _GLOSSINESS, "diffuseTexture"),
    "specular_color_texture": ("extensions", _GLOSSINESS, "specularGlossinessTexture"),
}
PLAIN_FIELDS = tuple(f.name for f in dataclasses.fields(Material) if f.name not in TEXTURES)


@dataclass(frozen=True)
class Surface:
    material: Material
    uv_sets: tuple[int, int]  # the TEXCOORD sets that become a mesh's `uv` and `uv2`
    sampled: frozenset[int]  # those that its textures use


class Materials:
    """Reads each material once, and only if a primitive uses it."""

    def __init__(self, document: Document, variant: int | None) -> None:
        self._document = document
        self._variant = variant
        self._textures = Textures(document)
        self._surfaces: dict[str, Surface] = {}
        self._packed = functools.cache(packed)

    def of(self, primitive: Object) -> Surface:
        mappings = primitive.child("extensions", "KHR_materials_variants").children("mappings")
        chooser = next((mapping for mapping in mappings if self._variant in mapping.integers("variants")), primitive)
        source = Object({"name": "default"}, "the default material", primitive.warn)
        if "material" in chooser:
            source = self._document.follow(chooser, "material", "materials")
        if source.place not in self._surfaces:
            self._surfaces[source.place] = self._read(source)
        surface = self._surfaces[source.place]
        for number in sorted(surface.sampled):
            if f"TEXCOORD_{number}" not in primitive.child("attributes"):
                primitive.warn(f"{source.place} has a texture, but a mesh with it has no TEXCOORD_{number}")
        return surface

    def made(self, index: int) -> Material | None:
        """None if no primitive has used it."""
        surface = self._surfaces.get(self._document.root.item("materials", index, self._document.root).place)
        return None if surface is None else surface.material

    def _read(self, source: Object) -> Surface:
        material = untextured(source)
        glossy = source.extension(_GLOSSINESS) is not None
        references = {name: source.child(*path) for name, path in (_GLOSSY_TEXTURES if glossy else TEXTURES).items()}
        found = {name: pair for name, info in references.items() if info.fields and (pair := self._textures.get(info))}

        wanted = list(dict.fromkeys(found[name][1] for name in TEXTURES if name in found))  # base colour first
        sampled = wanted[:2]
        first, second = sorted([*sampled, *[number for number in (0, 1) if number not in sampled]][:2])
        for name, (texture, number) in found.items():
            if number in sampled:
                setattr(material, name, dataclasses.replace(texture, uv_set=int(number == second)))
            else:
                source.warn(f"{references[name].place} is skipped: a material can use two sets of texture coordinates")
        if glossy:
            self._bake_glossiness(material)
        source.apply_extras(material, PLAIN_FIELDS)
        return Surface(material, (first, second), frozenset(sampled))

    def _bake_glossiness(self, material: Material) -> None:
        """Roughness is 1 − glossiness × alpha, which no factor times a texture can give."""
        texture = material.specular_color_texture
        if texture is None or (texture.image.encoded or b"").startswith(b"\xff\xd8"):  # JPEG has no alpha
            return
        image = self._packed(None, Channel(texture.image, "a", inverted=True, scale=1 - material.roughness), None, None)
        material.roughness, material.metallic_roughness_texture = 1, dataclasses.replace(texture, image=image)


def untextured(source: Object) -> Material:
    """The material that the standard's own fields give, without textures."""
    values: dict[str, Any] = {}
    for name, factor in FACTORS.items():
        owner = source.child(*factor.owner)
        if isinstance(factor.default, tuple):
            values[name] = owner.vector(factor.key, factor.default, factor.low, factor.high)
        else:
            values[name] = owner.number(factor.key, factor.default, factor.low, factor.high) * factor.unit
    if 0 < values["ior"] < 1:
        source.warn(f"{source.place}: its index of refraction is below 1; 1 is used")
        values["ior"] = 1

    rgba = source.child(*PBR).vector("baseColorFactor", (1, 1, 1, 1), 0, 1)
    if (glossy := source.extension(_GLOSSINESS)) is not None:
        # The conversion that KHR_materials_specular gives, which is exact.
        rgba = glossy.vector("diffuseFactor", (1, 1, 1, 1), 0, 1)
        values |= {"metallic": 0, "ior": 0, "specular": 1, "roughness": 1 - glossy.number("glossinessFactor", 1, 0, 1)}
        values["specular_color"] = glossy.vector("specularFactor", (1, 1, 1), 0, 1)

    alpha_mode = source.text("alphaMode", "OPAQUE").lower()
    if alpha_mode not in ("opaque", "mask", "blend"):
        source.warn(f"{source.place}: the alphaMode {alpha_mode[:20]!r} is unknown; it is opaque")
        alpha_mode = "opaque"

    unlit = source.extension(UNLIT[1]) is not None
    # An unlit material's emission is only a stand-in, for viewers without the extension.
    strength = 0 if unlit else source.child(*EMISSIVE_STRENGTH).number("emissiveStrength", 1, 0)
    red, green, blue = (min(strength * value, LARGEST) for value in source.vector("emissiveFactor", (0, 0, 0), 0))
    return Material(
        rgba[:3],
        emission=(red, green, blue),
        name=source.name,
        double_sided=source.flag("doubleSided"),
        hide_back=True,
        unlit=unlit,
        alpha_mode=alpha_mode,
        alpha=rgba[3],
        alpha_cutoff=source.number("alphaCutoff", 0.5, 0),
        attenuation_distance=finite_distance(source.child(*VOLUME), "attenuationDistance"),
        **values,
    )


def finite_distance(owner: Object, key: str) -> float | None:
    """None for an endless distance, which exporters also write as 0 or as the largest float."""
    distance = owner.number(key, 0, -math.inf, math.inf) if key in owner else 0
    return distance if 0 < distance < LARGEST else None
