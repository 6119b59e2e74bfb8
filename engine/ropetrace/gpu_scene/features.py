"""Compiling in more than a scene uses, so that an edit, or a surface shader, finds the code that it needs.

Shaders hold only what their `#define`s ask for. Each of those here may also be on for a scene that does not need it.
"""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from ropetrace.gpu.passes import Inputs
from ropetrace.gpu_scene.inputs import TreeInputs

_Inputs = TypeVar("_Inputs", bound=Inputs)

# What ordinary edits bring in.
_LOBES = ("GLOSSY", "DELTA_LOBES", "COAT", "COATED_GLOW", "SHEEN", "GLASS", "CUTOUTS", "FILTERED_FACES")
_MESHES = ("LONE_INSTANCE", "INSTANCES", "REGRIDS", "VERTICES", "TANGENTS", "MAPS", "BUMPS", "HIDDEN_BACKS")
_ROLES = ("UNSEEN_NODES", "CATCHERS")
_LIGHTS = ("EMITTERS", "PUNCTUAL_LIGHTS", "LIGHT_TREE", "SUNS")
_SURROUNDINGS = ("ENVIRONMENT", "ENVIRONMENT_IMAGE", "SAMPLED_ENVIRONMENT")
_ORDINARY = frozenset(_LOBES + _MESHES + _ROLES + _LIGHTS + _SURROUNDINGS)
# These slow a frame as much again, and so come in together with the first of them.
_COSTLY = frozenset({"ANISOTROPY", "IRIDESCENCE", "DISPERSION", "TRANSLUCENCY"})
_MOST_BOX_STEPS = 8

_SHINE, _OPENNESS = ("GLOSSY", "DELTA_LOBES"), ("FILTERED_FACES", "SHADED_OPACITY")
_NEEDS_OF_FIELDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("metallic", "roughness", "specular", "clearcoat_roughness"), _SHINE),
    "alpha": ("CUTOUTS", "BLENDED_FACES", *_OPENNESS),
    "transmission": ("GLASS", *_SHINE, *_OPENNESS),
    "dispersion": ("DISPERSION",),
    "clearcoat": ("COAT", *_SHINE),
    "sheen_color": ("SHEEN", "GLOSSY"),
    "anisotropy": ("ANISOTROPY", "BUMPS", "GLOSSY"),
    "iridescence": ("IRIDESCENCE", "GLOSSY"),
    "diffuse_transmission": ("TRANSLUCENCY", "GLOSSY"),
}


def for_editing(has: Mapping[str, int]) -> frozenset[str]:
    """The features to compile in for a scene that `has` some."""
    return _ORDINARY | _COSTLY if any(has[name] for name in _COSTLY) else _ORDINARY


def for_shader(fields: Collection[str]) -> frozenset[str]:
    """For a surface shader whose text names these fields."""
    return frozenset(feature for name, needs in _NEEDS_OF_FIELDS.items() if name in fields for feature in needs)


def widened(inputs: _Inputs, features: frozenset[str]) -> _Inputs:
    """`inputs`, with those of `features` switched on that they or their groups define."""
    changes: dict[str, Any] = {}
    for field in dataclasses.fields(inputs):  # type: ignore[arg-type]
        value = getattr(inputs, field.name)
        if isinstance(value, Inputs):
            changes[field.name] = widened(value, features)
        elif isinstance(value, dict):
            changes[field.name] = value | dict.fromkeys(features & value.keys(), True)
        elif field.name in features:
            changes[field.name] = True
    if isinstance(inputs, TreeInputs) and "LONE_INSTANCE" in features:
        changes["scene_root"] = -1 if inputs.LONE_INSTANCE else inputs.scene_root  # as scene/traversal.glsl reads it
        changes["BOX_STEPS"] = _MOST_BOX_STEPS if inputs.BOX_STEPS > 4 else inputs.BOX_STEPS
    return dataclasses.replace(inputs, **changes)  # type: ignore[type-var]
