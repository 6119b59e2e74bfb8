"""Materials and their textures as glTF."""

import copy
import dataclasses
import math
from pathlib import Path

from ropetrace.formats.gltf import textures
from ropetrace.formats.gltf.material_fields import EMISSIVE_STRENGTH, FACTORS, PBR, TEXTURES, UNLIT, VOLUME
from ropetrace.formats.gltf.materials import PLAIN_FIELDS, untextured
from ropetrace.formats.gltf.output import Json, Output, as_read, differences, named, with_extras
from ropetrace.formats.pictures import portable
from ropetrace.scene import Image, Material, Texture
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.material import SRGB_TEXTURES

_WRAP_CODES = {name: code for code, name in textures.WRAPS.items()}
_WEBP = "EXT_texture_webp"


class MaterialWriter:
    """Stores each material and each image once."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._materials: dict[Material, int] = {}
        self._images: dict[tuple[Image, bool], int] = {}

    def index(self, material: Material) -> int:
        if material not in self._materials:
            self._materials[material] = self._output.add("materials", self._material(material))
        return self._materials[material]

    def _material(self, material: Material) -> Json:
        material = _with_dim_emission_map(material)
        fields = named(material.name)

        def put(owner: tuple[str, ...], key: str, value: object, default: object) -> None:
            if value != default:
                self._output.nested(fields, owner)[key] = value

        for name, texture in material.textures().items():
            self._output.nested(fields, TEXTURES[name]).update(self._reference(texture, name in SRGB_TEXTURES))
        for name, factor in FACTORS.items():
            # A normal map's scale stands in its texture, so it cannot be written without one.
            if not name.endswith("normal_scale") or getattr(material, name.replace("_scale", "_texture")):
                value = getattr(material, name)
                put(factor.owner, factor.key, value if factor.unit == 1 else value / factor.unit, factor.default)
        put(PBR, "baseColorFactor", (*material.color, material.alpha), (1, 1, 1, 1))
        put(VOLUME, "attenuationDistance", material.attenuation_distance, None)
        put((), "alphaMode", material.alpha_mode.upper(), "OPAQUE")
        if material.alpha_mode == "mask":
            put((), "alphaCutoff", material.alpha_cutoff, 0.5)
        put((), "doubleSided", material.double_sided or not material.hide_back, False)
        strength = 2.0 ** math.ceil(math.log2(max(1, *material.emission)))  # a power of two divides exactly
        put((), "emissiveFactor", tuple(min(value / strength, 1) for value in material.emission), (0, 0, 0))
        put(EMISSIVE_STRENGTH, "emissiveStrength", strength, 1)
        if material.unlit:
            self._output.nested(fields, UNLIT)
        return with_extras(fields, differences(material, untextured(as_read(fields)), PLAIN_FIELDS))

    def _reference(self, texture: Texture, srgb: bool) -> Json:
        nearest = texture.filter == "nearest"
        magnify = textures.NEAREST if nearest else textures.LINEAR
        mipmapped = textures.NEAREST_MIPMAPS if nearest else textures.LINEAR_MIPMAPS
        sampler = {"magFilter": magnify, "minFilter": mipmapped if texture.mipmaps else magnify}
        sampler |= {"wrapS": _WRAP_CODES[texture.wrap[0]], "wrapT": _WRAP_CODES[texture.wrap[1]]}
        fields: Json = {"sampler": self._output.add_once("samplers", sampler)}

        source = self._image(texture.image, srgb and texture.image.is_linear)
        webp = self._output.root["images"][source]["mimeType"] == "image/webp"
        self._output.nested(fields, ("extensions", _WEBP) if webp else ())["source"] = source
        if webp:
            self._output.declare("extensionsRequired", _WEBP)

        reference: Json = {"index": self._output.add_once("textures", fields)}
        if texture.uv_set:
            reference["texCoord"] = texture.uv_set
        if (texture.offset, texture.rotation, texture.scale) != ((0, 0), 0, (1, 1)):
            transform = self._output.nested(reference, ("extensions", "KHR_texture_transform"))
            transform.update(offset=texture.offset, rotation=math.radians(texture.rotation), scale=texture.scale)
        return reference

    def _image(self, image: Image, srgb: bool) -> int:
        if (image, srgb) not in self._images:
            data, kind = portable(image, srgb)
            name = Path(image.name).name if image.path else image.name  # the author's folders are private
            fields = named(name) | {"bufferView": self._output.view(data), "mimeType": f"image/{kind}"}
            self._images[image, srgb] = self._output.add("images", fields)
        return self._images[image, srgb]


def _with_dim_emission_map(material: Material) -> Material:
    """A PNG ends at 1, so what a map of floats has beyond that goes into the factor."""
    texture = material.emission_texture
    if texture is None or not texture.image.is_linear or (peak := float(texture.image.values()[..., :3].max())) <= 1:
        return material
    dimmed = copy.copy(material)
    dimmed.emission = tuple(min(value * peak, LARGEST) for value in material.emission)  # type: ignore[assignment]
    dimmed.emission_texture = dataclasses.replace(texture, image=Image.linear(texture.image.values()[..., :3] / peak))
    return dimmed
