"""Objects that check what is assigned to them and remember when they last changed."""

import dataclasses
import itertools
from typing import Any, ClassVar

import numpy as np

from ropetrace.scene.checks import Check
from ropetrace.scene.keywords import refuse_name


class _Clock:
    """Counts edits to all scene objects, so that a renderer sees at once that nothing has changed."""

    def __init__(self) -> None:
        self._ticks = itertools.count(1)
        self.last_drawn_edit = 0

    def tick(self, drawn: bool) -> int:
        now = next(self._ticks)
        if drawn:
            self.last_drawn_edit = now
        return now


clock = _Clock()


def checked(
    check: Check, default: Any = dataclasses.MISSING, control: Any = None, affects: str = "", **options: Any
) -> Any:
    """A dataclass field whose values pass through `check`. See controls.py and `settings.affecting` for the rest."""
    return dataclasses.field(
        default=default, metadata={"check": check, "control": control, "affects": affects}, **options
    )


class Checked:
    """The base of a frozen dataclass with `checked` fields."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, field.metadata["check"](field.name, getattr(self, field.name)))


class Tracked:
    """The base of a mutable dataclass with `checked` fields. `stamp` rises with every edit."""

    stamp: int
    drawn: ClassVar[bool] = True  # whether a renderer keeps a copy of such objects
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __setattr__(self, name: str, value: Any) -> None:
        field = self.__dataclass_fields__.get(name)
        if field is None and not name.startswith("_") and not hasattr(type(self), name):
            refuse_name(f"a {type(self).__name__}", name, self.__dataclass_fields__)
        if field is not None and "check" in field.metadata:
            value = field.metadata["check"](name, value)
        object.__setattr__(self, name, value)
        self.touch()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A copy, or an object from another process, needs a stamp from this process's clock.
        self.__dict__.update(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False  # a copy of a read-only array is writeable
        self.touch()

    def touch(self) -> None:
        object.__setattr__(self, "stamp", clock.tick(self.drawn))
