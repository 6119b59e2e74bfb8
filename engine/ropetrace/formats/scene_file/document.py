"""A scene file's text, its version, and messages that name a line of it."""

import codecs
import contextlib
import difflib
import functools
import re
import tomllib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ropetrace import decoding
from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import read_bytes
from ropetrace.formats.limits import LARGEST_SCENE_FILE
from ropetrace.formats.text import with_comma_hint
from ropetrace.scene import checks

VERSION = 1

Table = dict[str, Any]
Place = tuple[str | int, ...]  # the keys and indices that lead to a value
Warn = Callable[[Place, str], None]

_ENDLESS_KEY = re.compile(r"""(?m)(?:^|[\[{,])(?:[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+\.){64}""")


class Mistake(InputError):
    """Something wrong at a place in the data. `Document.describe` finds its line."""

    def __init__(self, place: Place, message: str) -> None:
        super().__init__(message)
        self.place = place


@contextlib.contextmanager
def at(place: Place) -> Iterator[None]:
    """Blame `place` for errors that have no place yet."""
    try:
        yield
    except Mistake:
        raise
    except (InputError, FileError) as error:
        raise Mistake(place, str(error)) from None


def checked_at(place: Place, check: checks.Check, value: Any) -> Any:
    with at(place):
        return check(str(place[-1]), value)


def table(value: Any, place: Place, keys: Collection[str] | None = None) -> Table:
    """`value`, if it is a table with no keys but `keys`."""
    if not isinstance(value, dict):
        with at(place):
            checks.refuse(next(key for key in reversed(place) if isinstance(key, str)), "a table", value)
    for key in value:
        if keys is not None and key not in keys:
            raise Mistake((*place, key), f"unknown key {key!r}; {suggestion(key, keys)}")
    return value


def suggestion(word: str, options: Collection[str]) -> str:
    nearest = difflib.get_close_matches(word[:100].lower(), options, 1, 0.5)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    listed = ", ".join(list(options)[:20]) + (", ..." if len(options) > 20 else "")
    return f"choose from {listed}" if options else "there is none to choose from"


def hint_among(count: int, word: str, options: Collection[str]) -> str:
    """A suggestion costs a pass over the options, and a new export of a model may have renamed thousands of things."""
    return f"; {suggestion(word, options)}" if count <= 20 else ""


@dataclass
class Document:
    path: Path
    text: str = ""  # with no byte-order mark, and "\n" after every line
    newline: str = "\n"
    mark: str = ""

    @classmethod
    def read(cls, path: Path) -> "Document":
        data = read_bytes(path, largest=LARGEST_SCENE_FILE, cure="move its meshes to model files")
        if not data.isascii() and decoding.attempt(data, decoding.UNICODE) is None:  # a guess would be saved over it
            line = data.decode(errors="replace").partition("\N{REPLACEMENT CHARACTER}")[0].count("\n") + 1
            raise FileError(f"{path}: line {line}: the text is not UTF-8; save the file as UTF-8")
        return cls.decoded(path, data)

    @classmethod
    def decoded(cls, path: Path, data: bytes) -> "Document":
        text = decoding.decode(data)
        newline, mark = "\r\n" if "\r\n" in text else "\n", "\ufeff" * data.startswith(codecs.BOM_UTF8)
        return cls(path, re.sub(r"\r{1,2}\n|\r", "\n", text).rstrip("\0\x1a").removesuffix("\n") + "\n", newline, mark)

    def encode(self, text: str) -> bytes:
        """Other text, with this file's line ends and byte-order mark."""
        return (self.mark + text.replace("\n", self.newline)).encode()

    def parse(self) -> Table:
        if found := _ENDLESS_KEY.search(self.text):  # which costs tomllib the square of its length
            line = self.text.count("\n", 0, found.end()) + 1
            raise FileError(f"{self.path}: line {line}: a key is nested too deeply; correct the TOML there")
        try:
            return tomllib.loads(self.text)
        except RecursionError:
            raise FileError(f"{self.path}: values are nested too deeply; close the open brackets") from None
        except ValueError as error:
            raise FileError(f"{self.path}: {self._syntax_message(str(error))}") from None

    def newer_version(self) -> int | None:
        """The version, if it is past ours. A later version may use syntax that we cannot parse."""
        top = re.split(r"(?m)^[ \t]*\[+[ \t]*[A-Za-z\"']", self.text, maxsplit=1)[0]
        found = re.search(r"""(?m)^[ \t]*["']?version["']?[ \t]*=[ \t]*\+?(\d{1,18})""", top)
        return int(found[1]) if found and int(found[1]) > VERSION else None

    def describe(self, place: Place, message: str) -> str:
        known = next((place[:n] for n in range(len(place), 0, -1) if place[:n] in self._lines), None)
        line = self._lines[known] if known else 1
        return f"{self.path}: line {line}: {message}"

    def refusal(self, mistake: Mistake) -> FileError:
        message = self.describe(mistake.place, mistake.args[0])
        if (line := self._lines.get(mistake.place)) and "numbers" in mistake.args[0]:
            message = with_comma_hint(message, self.text.split("\n")[line - 1])
        return FileError(message)

    @functools.cached_property
    def _lines(self) -> dict[Place, int]:
        from ropetrace.formats.scene_file.spans import first_lines

        return first_lines(self.text)

    def _syntax_message(self, message: str) -> str:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
        cause, number = (found[1], int(found[2])) if found else (message, self.text.count("\n"))
        line = self.text.split("\n")[number - 1]
        cure = next((cure for pattern, cure in _SLIPS if re.search(pattern, line)), "correct the TOML there")
        return f"line {number}: {cause[:1].lower()}{cause[1:200]}; {cure}"


_SLIPS = (
    (r"^\s*```", "remove the code fence"),
    (r"^[^\"'#]*\N{NO-BREAK SPACE}", "replace the no-break space by a plain one"),
    (r"=\s*-?\d+,\d", "write decimals with a point, and several numbers in [brackets]"),
    (r'=.*"[^"]*\\', "write paths with /, or in 'single quotes'"),
    (r"=\s*\(", "write several numbers in [brackets]"),
    (r"[=\[,]\s*-?\.\d|\d\.\s*([,\]]|$)", "write a digit on both sides of a decimal point"),
    (r"=\s*(True|False)\b", "write true and false in lower case"),
    (r"=\s*(?!true|false)[A-Za-z“]", 'put text in "straight quotes"'),
    (r"^\s*\[nodes\]", "start each node with [[nodes]]"),
)
