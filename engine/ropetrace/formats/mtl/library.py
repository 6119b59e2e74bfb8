"""An MTL file's statements. One that cannot be read is a warning, since the model is still worth showing."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats import limits, text
from ropetrace.formats.files import read_bytes
from ropetrace.scene import checks

_NUMBERS = {"ka", "kd", "ks", "ke", "tf", "ns", "ni", "d", "tr", "illum", "pr", "pm", "ps", "pc", "pcr"}
_NUMBERS |= {"aniso", "anisor"}
_MAPS = {"map_kd", "map_ks", "map_ke", "map_ns", "map_d", "map_pr", "map_pm", "map_ps", "map_pc", "map_pcr"}
_MAPS |= {"map_ka", "bump", "norm", "refl", "map_orm", "map_rma"}
_ALIASES = {"kt": "tf", "map_bump": "bump", "map_refl": "refl", "map_opacity": "map_d", "map_emissive": "map_ke"}
_ALIASES |= {"map_norm": "norm", "map_normal": "norm", "map_kn": "norm", "map_tr": "map_d"}
_UNUSED = {"disp", "decal"}  # worth a warning, like any unknown map, and unlike a program's own keys

# How many words may follow each option of a map. Those with more than one take numbers, and as few as one.
_OPTIONS = dict.fromkeys(["-blendu", "-blendv", "-cc", "-clamp", "-bm", "-boost", "-texres", "-imfchan", "-type"], 1)
_OPTIONS |= {"-colorspace": 1, "-mm": 2, "-o": 3, "-s": 3, "-t": 3}
_NUMERIC = re.compile(r"[-+]?[\d.][\d.,]*(?:[eE][-+]?\d+)?")


@dataclass
class Map:
    file: str
    options: dict[str, list[str]]
    numbers: dict[str, list[float]]


@dataclass
class Entry:
    """One `newmtl` with what follows it, by lower-case keyword."""

    name: str
    folder: Path
    from_blender: bool  # which gives several keys a meaning of its own
    numbers: dict[str, list[float]] = field(default_factory=dict)
    maps: dict[str, Map] = field(default_factory=dict)

    def number(self, key: str, default: float, high: float = 1) -> float:
        return min(max(self.numbers[key][0], 0), high) if key in self.numbers else default

    def color(self, key: str, default: float, high: float = 1) -> np.ndarray:
        values = self.numbers.get(key, [default])
        return np.clip(values[:3] if len(values) >= 3 else values[:1] * 3, 0.0, high)


def read_library(path: Path, warn: Callable[[str], None]) -> list[Entry]:
    data = text.normalised(read_bytes(path, largest=limits.LARGEST_MTL_FILE))
    from_blender = bool(re.match(rb"\s*#\s*Blender", data))
    point = b"." if text.has_decimal_commas(data) else b","
    entries: list[Entry] = []
    # A backslash straight after a word ends a folder's name: 3ds Max writes those for a map with no file.
    for line, statement in enumerate(text.continued(re.sub(rb"(?<=\S)\\\n", b"\n", data)).split(b"\n"), 1):
        word, argument = [*statement.split(None, 1), b"", b""][:2]
        key = text.decoded(word).lower()
        key = _ALIASES.get(key, key)
        if len(entries) > limits.MOST_MATERIALS:
            raise FileError(
                f"{path}: it holds more than {limits.MOST_MATERIALS:,} materials; merge those that are alike"
            )
        try:
            if key == "newmtl":
                entries.append(Entry(text.name_in(argument), path.parent, from_blender))
            elif key in _NUMBERS and entries:
                words = argument.partition(b"#")[0].replace(b"-halo", b"").replace(b",", point).split()
                entries[-1].numbers[key] = _numbers(words, line)
            elif key in _MAPS and entries:
                if (found := _map(argument, line, point)).file:
                    entries[-1].maps[key] = found
            elif (key in _UNUSED or key.startswith("map_")) and argument.strip(b"0. \t"):
                warn(f"{path.name}: {text.quoted(word)} is not used")
        except InputError as error:
            warn(f"{path.name}: {error}")
    return entries


def _numbers(words: list[bytes], line: int) -> list[float]:
    if words and words[0].lower() in (b"spectral", b"xyz"):
        text.refuse(line, "only RGB colours are read", "give three numbers")
    values = [text.number(word, line) for word in words]
    if not values or not all(abs(value) <= checks.LARGEST for value in values):
        text.refuse(line, "a number is missing or not finite", "correct it")
    return values


def _map(argument: bytes, line: int, point: bytes) -> Map:
    """Options may stand before the file's name, as the format says, or after it. The name may hold spaces."""
    words = list(re.finditer(r"\S+", written := text.decoded(argument)))
    options: dict[str, list[str]] = {}
    name, at = [], 0
    while at < len(words) and words[at][0] != "#":
        word, at = words[at], at + 1
        most = _OPTIONS.get(word[0].lower())
        if most is None:
            name.append(word)
            continue
        values = options[word[0].lower()] = []
        end = min(at + most, len(words) if name else len(words) - 1)
        while at < end and (most == 1 or _NUMERIC.fullmatch(words[at][0])):
            values.append(words[at][0].lower())
            at += 1
    numeric = [key for key in ("-bm", "-mm", "-o", "-s", "-t") if options.get(key)]
    numbers = {key: _numbers([value.encode().replace(b",", point) for value in options[key]], line) for key in numeric}
    return Map(written[name[0].start() : name[-1].end()] if name else "", options, numbers)
