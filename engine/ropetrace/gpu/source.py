"""GLSL source: includes, generated structs, and errors that name their file and line."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ropetrace.errors import ShaderError
from ropetrace.gpu import structs
from ropetrace.resources import SHADERS

_INCLUDE = re.compile(r'\s*#include\s+(?:"(?P<file>[^"]+)"|<(?P<struct>\w+)>)')
# Mesa writes "0:12(3):", AMD and Intel "0:12:", NVIDIA "0(12) :".
_PLACE = re.compile(r"\b0[:(](\d+)\)?(?:\(\d+\))? ?: ?(.*)")


@dataclass(frozen=True, eq=False)
class Source:
    lines: tuple[str, ...]
    places: tuple[str, ...]  # "file:line" for each line
    words: frozenset[str]

    def preamble(self, defines: Mapping[str, int]) -> str:
        used = (f"#define {name} {int(value)}\n" for name, value in sorted(defines.items()) if name in self.words)
        return "#version 430 core\n" + "".join(used)

    def error(self, log: str, preamble: str) -> ShaderError:
        """The first error of a driver's log, in one line."""
        for line in log.splitlines():
            if "error" in line.lower() and (found := _PLACE.search(line)):
                index = min(max(int(found[1]) - 1 - preamble.count("\n"), 0), len(self.places) - 1)
                return ShaderError(f"{self.places[index]}: {found[2]}")
        return ShaderError(f"{self.places[-1].rpartition(':')[0]}: {' '.join(log.split())}")


@functools.cache
def expand(name: str) -> Source:
    """Inline each `#include "file"` once. `#include <Name>` is the struct generated from a numpy dtype."""
    lines: list[str] = []
    places: list[str] = []
    seen: set[str] = set()

    def add(path: Path) -> None:
        for number, line in enumerate(path.read_text("utf-8-sig").splitlines(), 1):
            found = _INCLUDE.match(line)
            if found and found[0].strip() in seen:
                continue
            if found:
                seen.add(found[0].strip())
            if found and found["file"]:
                add(SHADERS / found["file"])
                continue
            # GLSL allows any bytes in a comment, but some drivers do not.
            new = structs.declaration(found["struct"]).splitlines() if found else [line.partition("//")[0]]
            lines.extend(new)
            places.extend([f"{path}:{number}"] * len(new))

    add(SHADERS / name)
    return Source(tuple(lines), tuple(places), frozenset(re.findall(r"\w+", "\n".join(lines))))
