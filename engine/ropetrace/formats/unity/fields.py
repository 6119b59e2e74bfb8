"""Reading the fields of Unity's objects. One that is missing or of the wrong kind has its default."""

import math
from typing import Any, NamedTuple

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.text import quoted
from ropetrace.scene import checks
from ropetrace.scene.texture import srgb_to_linear

Fields = dict[str, Any]

BUILT_IN = ("0000000000000000e000000000000000", "0000000000000000f000000000000000")


class Reference(NamedTuple):
    guid: str
    file_id: int


def table(value: Any, *keys: str) -> Fields:
    for key in keys:
        value = table(value).get(key)
    return value if isinstance(value, dict) else {}


def items(fields: Any, key: str) -> list[Any]:
    value = table(fields).get(key)
    return value if isinstance(value, list) else []


def string(fields: Any, key: str) -> str:
    value = table(fields).get(key)
    return value if isinstance(value, str) else ""


def number(fields: Any, key: str, default: float = 0) -> float:
    value = table(fields).get(key, "")
    if value == "" or not isinstance(value, str | int | float):
        return default
    try:
        result = float(value)
    except ValueError:
        result = math.nan
    if not abs(result) <= checks.LARGEST:
        cure = "write a decimal point, not a comma" if "," in str(value) else "make it an ordinary number in Unity"
        raise InputError(f"{key} is {quoted(str(value))}; {cure}")
    return result


def vector(fields: Any, key: str, parts: str, default: tuple[float, ...]) -> np.ndarray:
    try:
        return np.array([number(table(fields, key), *pair) for pair in zip(parts, default, strict=True)], float)
    except InputError as error:
        raise InputError(f"{key}.{error}") from None


def color(fields: Any, key: str, default: float = 1) -> np.ndarray:
    """Linear, from the sRGB that Unity stores."""
    return srgb_to_linear(vector(fields, key, "rgb", (default,) * 3).clip(0, 1e4))


def integer(value: Any) -> int:
    try:
        return int(value)
    except (TypeError, ValueError, OverflowError):
        return 0


def reference(value: Any) -> Reference | None:
    file_id = integer(table(value).get("fileID"))
    return Reference(string(value, "guid").lower(), file_id) if file_id else None


def file_id(fields: Any, *keys: str) -> int:
    """What the first of `keys` that is set refers to, within its file; or 0."""
    return next((found.file_id for key in keys if (found := reference(table(fields, key)))), 0)
