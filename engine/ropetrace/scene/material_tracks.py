"""A material at an instant of a model's animation."""

import contextlib
import dataclasses
from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.material import Material
from ropetrace.scene.tracks import MATERIALS

EMISSION_STRENGTH = "emission_strength"  # no field: it multiplies the track of `emission`


def by_slot(values: dict[str, np.ndarray]) -> dict[int, dict[str, Any]]:
    """Among what tracks give, the fields of each slot's material."""
    slots: dict[int, dict[str, Any]] = {}
    for drives in (drives for drives in values if drives.startswith(MATERIALS)):
        slot, _, name = drives.removeprefix(MATERIALS).partition("/")
        slots.setdefault(int(slot), {})[name] = values[drives].squeeze().tolist()
    return slots


def set_fields(twin: Material, original: Material, fields: dict[str, Any]) -> None:
    twin.__dict__.update(original.__dict__)
    twin.touch()
    for name, value in fields.items():
        texture, _, part = name.partition("/")
        if part and getattr(twin, texture) is not None:
            value = np.clip(value, -LARGEST, LARGEST).tolist()
            setattr(twin, texture, dataclasses.replace(getattr(twin, texture), **{part: value}))
        elif not part and name != EMISSION_STRENGTH:
            _set_nearest(twin, name, np.multiply(value, fields.get(EMISSION_STRENGTH, 1) if name == "emission" else 1))


def _set_nearest(material: Material, name: str, value: np.ndarray) -> None:
    """A cubic may overshoot its keys. Fields start at 0 or at 1, and most end at 1; past another limit one stays."""
    for low, high in ((-LARGEST, LARGEST), (0, LARGEST), (0, 1), (1, LARGEST)):
        with contextlib.suppress(InputError):
            setattr(material, name, value.clip(low, high).tolist())
            return
