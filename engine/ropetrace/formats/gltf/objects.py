"""Typed access to JSON that may have any structure. Every complaint names its place, such as `meshes[2].name`."""

import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

from ropetrace.errors import InputError
from ropetrace.scene.checks import LARGEST

EXTRAS_KEY = "ropetrace"  # under `extras`: what a scene holds and glTF has no word for
_ROUNDING = 0.005  # exporters overshoot a range by this much without meaning to


@dataclass(frozen=True)
class Object:
    """A JSON object. A null counts as absent, and a field with no default is required."""

    fields: dict[str, Any]
    place: str
    warn: Callable[[str], None]

    def __contains__(self, key: str) -> bool:
        return self.fields.get(key) is not None

    def fail(self, problem: str, cure: str = "export the model again") -> NoReturn:
        raise InputError(f"{self.place}: {problem}; {cure}" if self.place else f"{problem}; {cure}")

    def child(self, *keys: str) -> "Object":
        """The object under a path of keys, which is empty if absent."""
        found = self
        for key in keys:
            found = found._object(key, found._get(key, {}))
        return found

    def extension(self, name: str) -> "Object | None":
        extensions = self.child("extensions")
        return extensions.child(name) if name in extensions else None

    def length(self, key: str) -> int:
        return len(self._list(key))

    def children(self, key: str) -> list["Object"]:
        return [self._object(f"{key}[{i}]", item) for i, item in enumerate(self._list(key))]

    def item(self, key: str, index: int, user: "Object") -> "Object":
        """The object in one of our lists that `user` refers to."""
        items = self._list(key)
        if index >= len(items):
            user.fail(f"it refers to {key}[{index}], but the file has {len(items)} {key}")
        return self._object(f"{key}[{index}]", items[index])

    def integer(self, key: str, default: int | None = None) -> int:
        return self._whole(key, self._get(key, default))

    def integers(self, key: str) -> list[int]:
        return [self._whole(f"{key}[{i}]", value) for i, value in enumerate(self._list(key))]

    def number(self, key: str, default: float, low: float = -LARGEST, high: float = LARGEST) -> float:
        """A number, brought into its range."""
        return self._clamped(key, self._get(key, default), default, low, high)

    def vector(self, key: str, default: Iterable[float], low: float = -LARGEST, high: float = LARGEST) -> tuple:
        """As many numbers as `default` has, brought into their range. Exporters mix up RGB and RGBA, so those pass."""
        wanted = list(default)
        values = self._get(key, wanted)
        lengths = (3, 4) if key == "color" or key.endswith(("Color", "Factor")) else (len(wanted),)
        if not isinstance(values, list) or len(values) not in lengths:
            too_many = isinstance(values, list) and len(values) > len(wanted)
            self._refuse(key, f"{len(wanted)} numbers{', with points for decimal commas' * too_many}", values)
        pairs = zip(values + wanted[len(values) :], wanted, strict=False)
        return tuple(self._clamped(key, value, fallback, low, high) for value, fallback in pairs)

    def numbers(self, key: str) -> tuple[float, ...]:
        return self.vector(key, [0.0] * self.length(key))

    def flag(self, key: str, default: bool = False) -> bool:
        value = self._get(key, default)
        if value not in (False, True):
            self._refuse(key, "true or false", value)
        return bool(value)

    def text(self, key: str, default: str | None = None) -> str:
        return self._text(key, self._get(key, default))

    def texts(self, key: str) -> list[str]:
        return [self._text(f"{key}[{i}]", value) for i, value in enumerate(self._list(key))]

    @property
    def name(self) -> str:
        value = self._get("name", "")
        return self._text("name", str(value) if _is_number(value) else value)

    @property
    def extras(self) -> "Object":
        """What our writer left here. Other programs may put any JSON in `extras`."""
        extras = self.fields.get("extras")
        ours = extras.get(EXTRAS_KEY) if isinstance(extras, dict) else None
        return self._object(f"extras.{EXTRAS_KEY}", ours if isinstance(ours, dict) else {})

    def apply_extras(self, target: Any, names: Iterable[str]) -> None:
        """Set those of `target`'s checked fields that our writer stored."""
        extras = self.extras
        for name in names:
            if name in extras.fields:
                try:
                    setattr(target, name, extras.fields[name])
                except InputError as error:
                    self.warn(f"{extras.place}: {error}; it is ignored")

    def _at(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def _refuse(self, key: str, wanted: str, value: Any) -> NoReturn:
        raise InputError(f"{self._at(key)} must be {wanted}, not {reprlib.repr(value)}; export the model again")

    def _get(self, key: str, default: Any) -> Any:
        if key not in self and default is None:
            self.fail(f"{key} is missing")
        return self.fields[key] if key in self else default

    def _list(self, key: str) -> list[Any]:
        value = self._get(key, [])
        return value if isinstance(value, list) else self._refuse(key, "a list", value)

    def _object(self, key: str, value: Any) -> "Object":
        if not isinstance(value, dict):
            self._refuse(key, "an object", value)
        return Object(value, self._at(key), self.warn)

    def _whole(self, key: str, value: Any) -> int:
        if not (_is_number(value) and 0 <= value < 2**53 and value == int(value)):
            self._refuse(key, "a whole number of at least 0", value)
        return int(value)

    def _text(self, key: str, value: Any) -> str:
        if not isinstance(value, str):
            self._refuse(key, "text", value)
        return value if value.isascii() else value.encode(errors="replace").decode()  # JSON allows lone surrogates

    def _clamped(self, key: str, value: Any, default: float, low: float, high: float) -> float:
        if value is not None and not _is_number(value):
            self._refuse(key, "a number", value)
        if value is None or (isinstance(value, float) and math.isnan(value)):  # JavaScript writes NaN as null
            self.warn(f"{self._at(key)} is not a number; {default:g} is used")
            return float(default)
        clamped = float(min(max(value, low, -1e300), high, 1e300))  # an integer may be too long for a float
        if not low - _ROUNDING <= value <= high + _ROUNDING:
            self.warn(f"{self._at(key)} is out of range at {reprlib.repr(value)}; {clamped:g} is used")
        return clamped


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def degrees(radians: float) -> float:
    """Without the last digits, so that an angle such as 30° survives being written in radians."""
    return float(f"{math.degrees(radians):.13g}")
