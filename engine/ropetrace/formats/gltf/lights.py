"""KHR_lights_punctual, read and written."""

import dataclasses
import math
from typing import Any

from ropetrace.formats.gltf.materials import finite_distance
from ropetrace.formats.gltf.objects import Object, degrees
from ropetrace.scene import Light

_KINDS = {"point": "point", "spot": "spot", "directional": "sun"}
LIGHT_FIELDS = tuple(field.name for field in dataclasses.fields(Light))


def read_light(source: Object) -> Light | None:
    kind = source.text("type")
    if kind not in _KINDS:
        source.warn(f"{source.place}: a light of the type {kind[:20]!r} is not supported, and is skipped")
        return None
    spot = source.child("spot")
    outer = degrees(spot.number("outerConeAngle", math.pi / 4, 0, math.pi))
    light = Light(
        _KINDS[kind],
        color=source.vector("color", (1, 1, 1), 0),
        intensity=source.number("intensity", 1, 0),
        inner_angle=min(degrees(spot.number("innerConeAngle", 0, 0, math.pi)), outer),
        outer_angle=outer,
        range=None if kind == "directional" else finite_distance(source, "range"),
        name=source.name,
    )
    source.apply_extras(light, LIGHT_FIELDS)
    return light


def light_json(light: Light) -> dict[str, Any]:
    """The nearest light that the standard allows, at the origin and shining along −z."""
    peak = max(1, *light.color)
    fields: dict[str, Any] = {
        "type": next(name for name, kind in _KINDS.items() if kind == light.kind),
        "color": [value / peak for value in light.color],
        "intensity": light.intensity * peak,
    }
    if light.range is not None and light.kind != "sun":
        fields["range"] = light.range
    if light.kind == "spot":
        outer = math.radians(min(max(light.outer_angle, 1e-3), 90))
        fields["spot"] = {
            "innerConeAngle": min(math.radians(light.inner_angle), outer * 0.9999),
            "outerConeAngle": outer,
        }
    return fields
