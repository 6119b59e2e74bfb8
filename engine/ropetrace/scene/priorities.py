"""Checks of the settings that say which rays go first."""

import numbers
from typing import Any

import numpy as np

from ropetrace.scene import checks
from ropetrace.scene.checks import Check

SCHEMES = ("level", "object", "ray-type", "region", "light", "contribution")
PATH_SCHEMES = ("object", "region", "contribution")  # those that also steer fast and reference modes
RAY_TYPES = ("reflection", "refraction", "shadow")
PIXEL_ORDERS = ("tiles", "pixels", "rows")
# Giving one of these settings asks for its scheme.
IMPLIED_SCHEMES = {"regions": "region", "objects": "object", "ray_types": "ray-type", "noise": "contribution"}

Region = tuple[int, int, int, int]  # left, top, width and height, in pixels


def ranking(*options: str) -> Check:
    """Some of `options` in order: a list, or one text with commas. "none" is the empty list."""

    def check(name: str, value: Any) -> tuple[str, ...]:
        items = [item.strip() for item in value.split(",")] if isinstance(value, str) else value
        if not isinstance(items, list | tuple) or not all(
            isinstance(i, str) and i in (*options, "none") for i in items
        ):
            checks.refuse(name, f"none, or some of {', '.join(options)} joined with commas", value)
        return tuple(dict.fromkeys(item for item in items if item != "none"))

    return check


def deferral(name: str, value: Any) -> bool | str:
    if isinstance(value, str) and value == "auto":
        return value
    return bool(value) if isinstance(value, bool | np.bool_) else checks.refuse(name, 'true, false or "auto"', value)


def regions(name: str, value: Any) -> tuple[Region, ...]:
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple):
        checks.refuse(name, "a list of rectangles", value)
    result = []
    for item in [items] if items and isinstance(items[0], numbers.Real) else items:
        left, top, width, height = sides = checks.vector(4, -(2**20), 2**20)(name, item)
        if not all(side.is_integer() for side in sides) or min(width, height) < 1:
            checks.refuse(name, "left, top, width and height in whole pixels, with some width and height", item)
        result.append((int(left), int(top), int(width), int(height)))
    return tuple(result)


def objects(name: str, value: Any) -> tuple[str | int, ...]:
    """A node is kept as its id."""
    items: list[Any] = [getattr(item, "id", item) for item in (value if isinstance(value, list | tuple) else [value])]
    if not all(isinstance(item, str | numbers.Integral) and not isinstance(item, bool) for item in items):
        checks.refuse(name, "a list of nodes, or of their names or ids", value)
    return tuple(item if isinstance(item, str) else int(item) for item in items)
