"""What the JSON pointers of KHR_animation_pointer drive."""

import re
from typing import NamedTuple

import numpy as np

from ropetrace.formats.gltf.material_fields import EMISSIVE_STRENGTH, FACTORS, PBR, TEXTURES, VOLUME
from ropetrace.scene.material_tracks import EMISSION_STRENGTH

DEGREES = 180 / np.pi


class Target(NamedTuple):
    drives: str  # of two, the second takes the last column
    width: int = 1  # of its accessor
    unit: float = 1  # what its values are multiplied by


NODES = {
    "translation": Target("position", 3),
    "rotation": Target("quaternion", 4),
    "scale": Target("scale", 3),
    "weights": Target("weights"),
}
_TRANSFORM = {"offset": (2, 1), "scale": (2, 1), "rotation": (1, DEGREES)}
_TARGETS = {
    "nodes": NODES | {"extensions/KHR_node_visibility/visible": Target("visible")},
    "cameras": {"perspective/yfov": Target("fov", 1, DEGREES), "orthographic/ymag": Target("height", 1, 2)},
    "lights": {
        "intensity": Target("intensity"),
        "color": Target("color", 3),
        "range": Target("range"),
        "spot/innerConeAngle": Target("inner_angle", 1, DEGREES),
        "spot/outerConeAngle": Target("outer_angle", 1, DEGREES),
    },
    "materials": {
        **{"/".join((*f.owner, f.key)): Target(name, np.size(f.default), f.unit) for name, f in FACTORS.items()},
        **{
            "/".join((*path, "extensions/KHR_texture_transform", part)): Target(f"{name}/{part}", *form)
            for name, path in TEXTURES.items()
            for part, form in _TRANSFORM.items()
        },
        "/".join((*PBR, "baseColorFactor")): Target("color alpha", 4),
        "/".join((*EMISSIVE_STRENGTH, "emissiveStrength")): Target(EMISSION_STRENGTH),
        "/".join((*VOLUME, "attenuationDistance")): Target("attenuation_distance"),
        "emissiveFactor": Target("emission", 3),
        "alphaCutoff": Target("alpha_cutoff"),
    },
}
_POINTER = re.compile(r"/(?:extensions/KHR_lights_punctual/)?(nodes|cameras|lights|materials)/(\d{1,9})/(.+)")
# Nothing is clipped, the image sets the aspect ratio, and rays measure occlusion and thickness.
_WITHOUT_EFFECT = re.compile(r"/(znear|zfar|aspectRatio|xmag)$|/(occlusion|thickness)Texture/")


def resolve(pointer: str) -> tuple[str, int, Target] | None:
    """The collection, the index in it, and what is driven there."""
    found = _POINTER.fullmatch(pointer)
    target = found and _TARGETS[found[1]].get(found[3])
    return (found[1], int(found[2]), target) if found and target else None


def has_effect(pointer: str) -> bool:
    return not _WITHOUT_EFFECT.search(pointer)
