"""File names with a place for a frame's number, such as out/%04d.png."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from ropetrace.formats.watching import note

# A bare %d may be the start of a word, as in 50%done.png.
_PLACE = re.compile(r"%(?:0(\d{1,2})d|d(?![^\W\d_A-Z]))")
_DOUBTFUL_PLACE = re.compile(r"(?<!\d)%()d")


@dataclass(frozen=True)
class Pattern:
    folder: Path
    before: str
    digits: int  # at least
    after: str

    @classmethod
    def of(cls, path: Path, expected: bool = False) -> "Pattern | None":
        """None unless the name has just one place. Any other % in it stands for itself.

        Where a pattern is `expected`, a word may follow its %d, unless a number comes before it.
        """
        parts = _PLACE.split(path.name)
        parts = _DOUBTFUL_PLACE.split(path.name) if expected and len(parts) == 1 else parts
        return cls(path.parent, parts[0], int(parts[1] or 1), parts[2]) if len(parts) == 3 else None

    def __str__(self) -> str:
        place = f"%0{self.digits}d" if self.digits > 1 else "%d"
        return str(self.folder / f"{self.before}{place}{self.after}")

    def path(self, number: int) -> Path:
        return self.folder / f"{self.before}{number:0{self.digits}d}{self.after}"

    def files(self) -> dict[int, Path]:
        """Those that exist, by their numbers."""
        note(Path(str(self)))
        try:
            names = os.listdir(self.folder)  # noqa: PTH208
        except (OSError, ValueError):
            return {}
        return {number: self.folder / name for name in names if (number := self._number_of(name)) is not None}

    def leftovers(self, end: int) -> list[str]:
        """A warning, if there are files from the number `end` on."""
        numbers = sorted(number for number in self.files() if number >= end)
        if not numbers:
            return []
        first, last, many = self.path(numbers[0]), self.path(numbers[-1]), len(numbers) > 1
        files = f"{first} to {last.name} ({len(numbers)} files) are" if many else f"{first} is"
        return [f"{files} left from a longer run; delete {'them' if many else 'it'}, or write to another folder"]

    def _number_of(self, name: str) -> int | None:
        found = re.fullmatch(rf"{re.escape(self.before)}([0-9]{{1,15}}){re.escape(self.after)}", name)
        return int(found[1]) if found and self.path(int(found[1])).name == name else None
