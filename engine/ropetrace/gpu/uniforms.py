"""The uniforms of a user's shader: reading their declarations, and turning values into their bytes."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from ropetrace.gpu.source import Line

_DECLARATION = re.compile(r"\buniform\b\s*(?:(?:low|medium|high)p\s+)?(\w*)\s*(\[[^\]]*\])?([^;]*)")
_TYPE = re.compile(r"float|u?int|bool|[iub]?vec[234]|mat[234]")
_BRACKETS = re.compile(r"\([^()]*\)|\{[^{}]*\}")
_NUMBER = r"-?(?:\d+\.\d+|\d+|\.\d+)(?:e-?\d+)?"
_RANGE = re.compile(rf"({_NUMBER})\s*(?:to|\.\.)\s*({_NUMBER})")


class Uniform(NamedTuple):
    name: str
    type: str
    is_array: bool
    line: "Line"

    @property
    def dtype(self) -> np.dtype:
        return np.dtype({"i": "i4", "b": "i4", "u": "u4"}.get(self.type[0], "f4"))

    @property
    def shape(self) -> tuple[int, ...]:
        """Of one element, if it is an array."""
        return (int(self.type[-1]),) * (1 + self.type.startswith("mat")) if self.type[-1].isdigit() else ()

    @property
    def range(self) -> tuple[float, float] | None:
        """For a slider, from a comment such as `// 0 to 10`."""
        found = _RANGE.search(self.line.comment)
        low, high = map(float, found.groups()) if found else (0, 0)
        return (low, high) if -1e18 < low < high < 1e18 else None

    def packed(self, value: Any, size: int) -> bytes:
        """As OpenGL takes its `size` bytes. A matrix is given by rows, and one number fills a vector."""
        array, shape = np.asarray(value, float), self.shape
        count = size // (4 * math.prod(shape))
        if array.ndim == 0 and len(shape) < 2:
            array = np.full((count,) * self.is_array + shape, array)
        # A driver drops the end of an array if the shader does not read it.
        is_list = array.shape[1:] == shape and array.ndim > len(shape) and len(array) >= count
        if not (is_list if self.is_array else array.shape == shape):
            wanted = self.type + f"[{count}]" * self.is_array
            given = "×".join(map(str, array.shape or (1,)))
            raise self.line.error(
                f"{self.name} is of the type {wanted}, and was given {given} numbers; make them agree"
            )
        array = array.reshape(-1, *shape)[:count]
        if self.dtype.kind != "f":
            low, high = (0, 1) if self.type[0] == "b" else (np.iinfo(self.dtype).min, np.iinfo(self.dtype).max)
            if (array % 1).any() or array.min() < low or array.max() > high:
                raise self.line.error(f"{self.name} is of the type {self.type}; give it whole numbers, {low} to {high}")
        return (array.swapaxes(1, 2) if len(shape) == 2 else array).astype(self.dtype).tobytes()


def declared_in(lines: Sequence["Line"]) -> Iterator[Uniform]:
    text = "\n".join(line.text for line in lines)
    for found in _DECLARATION.finditer(text):
        kind, rest, line = found[1], found[3], lines[text.count("\n", 0, found.start())]
        if not _TYPE.fullmatch(kind):
            raise line.error("a uniform may be a float, int, uint, bool, vector or matrix, or an array of those")
        while _BRACKETS.search(rest):
            rest = _BRACKETS.sub("", rest)
        for name, bracket in re.findall(r"(?:^|,)\s*(\w+)\s*(\[?)", rest):
            yield Uniform(name, kind, bool(found[2] or bracket), line)
