"""Where each field of a `Material` stands in a glTF material, for both reading and writing."""

import math
from dataclasses import dataclass

from ropetrace.scene.checks import LARGEST

PBR = ("pbrMetallicRoughness",)
CLEARCOAT, EMISSIVE_STRENGTH, IOR, SHEEN, SPECULAR, TRANSMISSION, UNLIT, VOLUME = (
    ("extensions", f"KHR_materials_{name}")
    for name in ("clearcoat", "emissive_strength", "ior", "sheen", "specular", "transmission", "unlit", "volume")
)
ANISOTROPY, DIFFUSE_TRANSMISSION, DISPERSION, IRIDESCENCE = (
    ("extensions", f"KHR_materials_{name}")
    for name in ("anisotropy", "diffuse_transmission", "dispersion", "iridescence")
)


@dataclass(frozen=True)
class Factor:
    owner: tuple[str, ...]
    key: str
    default: float | tuple[float, ...]
    low: float = 0
    high: float = 1
    unit: float = 1  # of ours, for each of glTF's


# The fields that are one number or colour in both.
FACTORS = {
    "metallic": Factor(PBR, "metallicFactor", 1),
    "roughness": Factor(PBR, "roughnessFactor", 1),
    "specular": Factor(SPECULAR, "specularFactor", 1),
    "specular_color": Factor(SPECULAR, "specularColorFactor", (1, 1, 1), high=LARGEST),
    "ior": Factor(IOR, "ior", 1.5, high=1e6),
    "transmission": Factor(TRANSMISSION, "transmissionFactor", 0),
    "thickness": Factor(VOLUME, "thicknessFactor", 0, high=LARGEST),
    "attenuation_color": Factor(VOLUME, "attenuationColor", (1, 1, 1)),
    "clearcoat": Factor(CLEARCOAT, "clearcoatFactor", 0),
    "clearcoat_roughness": Factor(CLEARCOAT, "clearcoatRoughnessFactor", 0),
    "sheen_color": Factor(SHEEN, "sheenColorFactor", (0, 0, 0)),
    "sheen_roughness": Factor(SHEEN, "sheenRoughnessFactor", 0),
    "anisotropy": Factor(ANISOTROPY, "anisotropyStrength", 0),
    "anisotropy_rotation": Factor(ANISOTROPY, "anisotropyRotation", 0, -1e9, 1e9, 180 / math.pi),
    "iridescence": Factor(IRIDESCENCE, "iridescenceFactor", 0),
    "iridescence_ior": Factor(IRIDESCENCE, "iridescenceIor", 1.3, 1, 1e6),
    "iridescence_thickness": Factor(IRIDESCENCE, "iridescenceThicknessMaximum", 400, high=1e6),
    "iridescence_thickness_min": Factor(IRIDESCENCE, "iridescenceThicknessMinimum", 100, high=1e6),
    "dispersion": Factor(DISPERSION, "dispersion", 0, high=1e6),
    "diffuse_transmission": Factor(DIFFUSE_TRANSMISSION, "diffuseTransmissionFactor", 0),
    "diffuse_transmission_color": Factor(DIFFUSE_TRANSMISSION, "diffuseTransmissionColorFactor", (1, 1, 1)),
    "normal_scale": Factor(("normalTexture",), "scale", 1, -LARGEST, LARGEST),
    "clearcoat_normal_scale": Factor((*CLEARCOAT, "clearcoatNormalTexture"), "scale", 1, -LARGEST, LARGEST),
}

# A ray tracer finds occlusion and thickness for itself, so their textures are not here.
TEXTURES = {
    "color_texture": (*PBR, "baseColorTexture"),
    "metallic_roughness_texture": (*PBR, "metallicRoughnessTexture"),
    "emission_texture": ("emissiveTexture",),
    "normal_texture": ("normalTexture",),
    "specular_texture": (*SPECULAR, "specularTexture"),
    "specular_color_texture": (*SPECULAR, "specularColorTexture"),
    "transmission_texture": (*TRANSMISSION, "transmissionTexture"),
    "clearcoat_texture": (*CLEARCOAT, "clearcoatTexture"),
    "clearcoat_roughness_texture": (*CLEARCOAT, "clearcoatRoughnessTexture"),
    "clearcoat_normal_texture": (*CLEARCOAT, "clearcoatNormalTexture"),
    "sheen_color_texture": (*SHEEN, "sheenColorTexture"),
    "sheen_roughness_texture": (*SHEEN, "sheenRoughnessTexture"),
    "anisotropy_texture": (*ANISOTROPY, "anisotropyTexture"),
    "iridescence_texture": (*IRIDESCENCE, "iridescenceTexture"),
    "iridescence_thickness_texture": (*IRIDESCENCE, "iridescenceThicknessTexture"),
    "diffuse_transmission_texture": (*DIFFUSE_TRANSMISSION, "diffuseTransmissionTexture"),
    "diffuse_transmission_color_texture": (*DIFFUSE_TRANSMISSION, "diffuseTransmissionColorTexture"),
}
