"""Fields that are declared once. Their check, their flag and their widget all follow from the declaration."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Literal

from ropetrace.scene import checks
from ropetrace.scene.tracked import checked


@dataclass(frozen=True)
class Control:
    kind: Literal["integer", "number", "choice", "color"]
    group: str  # of flags in `--help`, and of rows in a panel
    label: str = ""  # in a panel; by default the field's name
    about: str = ""
    low: float = 0
    high: float = 1
    options: tuple[str, ...] = ()


def integer(default: int, low: int, high: int, group: str, label: str = "", about: str = "", **marks: Any) -> Any:
    return checked(
        checks.integer(low, high), default, control=Control("integer", group, label, about, low, high), **marks
    )


def number(default: float, low: float, high: float, group: str, label: str = "", about: str = "", **marks: Any) -> Any:
    return checked(
        checks.number(low, high), default, control=Control("number", group, label, about, low, high), **marks
    )


def choice(default: str, options: tuple[str, ...], group: str, label: str = "", about: str = "", **marks: Any) -> Any:
    return checked(
        checks.choice(*options), default, control=Control("choice", group, label, about, options=options), **marks
    )


def color(default: checks.Vec3, high: float, group: str, label: str = "", about: str = "") -> Any:
    return checked(checks.color(high), default, control=Control("color", group, label, about, high=high))


def of(owner: Any, group: str | None = None) -> dict[str, Control]:
    """Those of a dataclass, by the names of their fields."""
    found = {field.name: field.metadata.get("control") for field in dataclasses.fields(owner)}
    return {name: control for name, control in found.items() if control and group in (None, control.group)}
