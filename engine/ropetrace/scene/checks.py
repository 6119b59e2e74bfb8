"""Checks that turn a user's value into its stored form, or say what it should have been."""

import math
import numbers
import os
import re
import reprlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ropetrace import decoding
from ropetrace.errors import InputError

Check = Callable[[str, Any], Any]
Vec3 = tuple[float, float, float]

# Squares of stored values must stay finite in the shaders' float32.
LARGEST = 1e18
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def refuse(name: str, wanted: str, value: Any) -> NoReturn:
    raise InputError(f"{name} must be {wanted}, not {' '.join(reprlib.repr(value).split())}")


def _is_number(value: Any) -> bool:
    return type(value) in (float, int) or (isinstance(value, numbers.Real) and not isinstance(value, bool))


def _span(low: float, high: float, value: Any) -> str:
    """The limit that all numbers have is named only to someone who went past it."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    past = any(
        _is_number(x) and LARGEST < abs(x) < math.inf for x in (items if isinstance(items, list | tuple) else [items])
    )
    if abs(high) >= LARGEST and not past:
        return "" if low <= -LARGEST else f" of at least {low:g}"
    return f" from {low:g} to {high:g}"


def number(low: float = -LARGEST, high: float = LARGEST) -> Check:
    def check(name: str, value: Any) -> float:
        if not (_is_number(value) and low <= value <= high):
            refuse(name, f"a finite number{_span(low, high, value)}", value)
        return float(value)

    return check


def positive(high: float = LARGEST) -> Check:
    def check(name: str, value: Any) -> float:
        if not (_is_number(value) and 0 < value <= high):
            limited = high < LARGEST or (_is_number(value) and value > high)
            refuse(name, "a number above 0" + (f" and at most {high:g}" if limited else ""), value)
        return float(value)

    return check


def integer(low: int, high: int) -> Check:
    def check(name: str, value: Any) -> int:
        if not (_is_number(value) and isinstance(value, numbers.Integral) and low <= int(value) <= high):
            refuse(name, f"a whole number from {low} to {high}", value)
        return int(value)

    return check


def vector(length: int, low: float = -LARGEST, high: float = LARGEST) -> Check:
    def check(name: str, value: Any) -> tuple[float, ...]:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        fits = isinstance(items, list | tuple) and len(items) == length
        if not (fits and all(_is_number(x) and low <= x <= high for x in items)):
            refuse(name, f"{length} finite numbers{_span(low, high, value)}", value)
        return tuple(float(x) for x in items)

    return check


def color(high: float = LARGEST) -> Check:
    """Three linear values, or one for a grey."""
    triple = vector(3, 0, high)
    return lambda name, value: triple(name, (value,) * 3 if _is_number(value) else value)


def direction(name: str, value: Any) -> Vec3:
    x, y, z = vector(3)(name, value)
    length = math.hypot(x, y, z)
    if length == 0:
        refuse(name, "a direction with some length", value)
    # Normalising twice may change the last bit, and a saved scene must load unchanged.
    return (x, y, z) if abs(length - 1) < 1e-12 else (x / length, y / length, z / length)


def choice(*options: str) -> Check:
    def check(name: str, value: Any) -> str:
        if not (isinstance(value, str) and value in options):
            refuse(name, "one of " + ", ".join(options), value)
        return str(value)

    return check


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        refuse(name, "true or false", value)
    return bool(value)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        refuse(name, "text", value)
    # The name of a file that is not UTF-8 reaches Python with surrogates, which no file or window can hold.
    return _STRAY_BYTES.sub(
        lambda run: decoding.decode(run[0].encode(errors="surrogateescape"), decoding.NARROW), str(value)
    )


def path(name: str, value: Any) -> Path:
    if not (isinstance(value, str | os.PathLike) and os.fsdecode(value) and "\0" not in os.fsdecode(value)):
        refuse(name, "a path", value)
    return Path(os.fsdecode(value))


def function(name: str, value: Any) -> Any:
    return value if callable(value) else refuse(name, "a function", value)


def instance(kind: type) -> Check:
    def check(name: str, value: Any) -> Any:
        if not isinstance(value, kind):
            refuse(name, f"a {kind.__name__}", value)
        return value

    return check


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def numeric_array(name: str, value: Any) -> np.ndarray:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        refuse(name, "an array of numbers", value)
    if array.dtype.kind not in "iuf":
        refuse(name, "an array of numbers", value)
    return array


def frozen(array: np.ndarray, dtype: Any) -> np.ndarray:
    """A read-only copy, so that no edit goes unseen."""
    copy = np.array(array, dtype, order="C")
    copy.flags.writeable = False
    return copy


def matrix(name: str, value: Any) -> np.ndarray:
    array = numeric_array(name, value)
    if array.shape != (4, 4) or not np.abs(stored := np.array(array, np.float64, order="C")).max() <= LARGEST:
        refuse(name, f"a 4×4 matrix of finite numbers of at most {LARGEST:g}", value)
    x, y, z, w = stored[3].tolist()
    if max(abs(x), abs(y), abs(z), abs(w - 1)) > 1e-5:
        raise InputError(f"{name} must end in the row (0, 0, 0, 1); transpose it if that row holds the translation")
    stored[3] = 0, 0, 0, 1
    stored.flags.writeable = False
    return stored
