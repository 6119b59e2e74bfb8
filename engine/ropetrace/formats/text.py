"""Text files as people save them, and their numbers at numpy's speed.

Errors are `InputError`s that name the line. Whoever opened the file adds its name.
"""

import codecs
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ropetrace import decoding
from ropetrace.errors import InputError

NEWLINE, SPACE = ord("\n"), ord(" ")
NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()  # which text copied from a web page has
AGAIN = "export or download the file again"

_BLOCK_BYTES = 1 << 19  # the masks over one block stay in the processor's cache
_CONTINUED = re.compile(rb"^(?:[^#\n]*\\[ \t]*\n)+[^\n]*", re.MULTILINE)
_CONTINUATION = re.compile(rb"\\[ \t]*\n")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")
_WITH_COMMA = re.compile(rb"(?<!\S)[-+]?\d++,\d++(?:[eE][-+]?\d++)?(?!\S)")
_WITH_POINT = re.compile(rb"^(?:[^#\s]*+[ \t]++)*?[-+]?\d*+\.\d++(?:[eE][-+]?\d++)?(?!\S)", re.MULTILINE)
_WINDOWS_NAN = re.compile(rb"1\.#(?:IND|QNAN|SNAN|INF)\w*(?:[-+]\d+)?")


def normalised(data: bytes) -> bytes:
    """The same lines in an ASCII-compatible encoding, ended by LF, without a byte-order mark or padding."""
    if not data.isascii():
        wide = decoding.attempt(data, decoding.WIDE)
        data = (wide.encode() if wide else data).replace(codecs.BOM_UTF8, b"")  # files that were joined have one each
    data = data.rstrip(b"\0\x1a")
    if b"\r" in data:
        # CR CR LF is what Windows makes of CR LF written in text mode.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def decoded(name: bytes) -> str:
    """A part of normalised text. Each name is decoded by itself, since a file may have passed through two editors."""
    return decoding.decode(name, decoding.NARROW)


def whole(data: bytes) -> str:
    """All of a file, with its lines ended by LF."""
    return decoded(normalised(data))


def has_decimal_commas(text: bytes) -> bool:
    """Whether an exporter followed its user's locale throughout. One comma, or commas among points, are slips."""
    if b"," not in text or _WITH_POINT.search(text):
        return False
    first = _WITH_COMMA.search(text)
    return bool(first and _WITH_COMMA.search(text, first.end()))


def quoted(word: bytes | str) -> str:
    text = decoded(word[:200]) if isinstance(word, bytes) else word
    return repr(text if len(text) <= 40 else text[:40] + "…")


def refuse(line: int, problem: str, cure: str = AGAIN) -> NoReturn:
    raise InputError(f"line {line}: {problem}; {cure}")


def spelt_number(word: str) -> float:
    """One number, in any of the spellings that C, Fortran and word processors give it."""
    try:
        return float(_FORTRAN_EXPONENT.sub("e", word).replace("−", "-").replace("_", "?"))
    except ValueError:
        if word.lower().endswith("nan(ind)"):
            return float("nan")
    if "," in word:
        raise InputError(f"{quoted(word)} has a comma; write decimal points, and only spaces between numbers")
    raise InputError(f"{quoted(word)} is not a number; correct it, or {AGAIN}")


def number(word: bytes, line: int) -> float:
    try:
        return spelt_number(word.decode(errors="replace"))
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None


@dataclass
class Rows:
    """Rows of numbers, of any lengths."""

    values: np.ndarray  # all of them, one after another
    counts: np.ndarray  # for each row
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.counts)

    @classmethod
    def joined(cls, parts: list["Rows"]) -> "Rows":
        """`parts` is emptied, so that the numbers are not held twice from here on."""
        held = parts or [cls(np.empty(0), np.empty(0, int), np.empty(0, int))]
        rows = cls(*(np.concatenate([getattr(p, name) for p in held]) for name in ("values", "counts", "lines")))
        parts.clear()
        return rows

    def starts(self) -> np.ndarray:
        return np.cumsum(self.counts) - self.counts

    def split(self, count: int) -> tuple["Rows", "Rows"]:
        """The first `count` rows, and the rest."""
        at = self.counts[:count].sum()
        head = Rows(self.values[:at], self.counts[:count], self.lines[:count])
        return head, Rows(self.values[at:], self.counts[count:], self.lines[count:])

    def require(self, counts: np.ndarray | int, what: str) -> None:
        """Refuse a row that is shorter than `counts`."""
        for row in np.flatnonzero(self.counts < counts)[:1]:
            wanted = np.broadcast_to(counts, len(self))[row]
            refuse(self.lines[row], f"this {what} needs {wanted} numbers and has {self.counts[row]}")

    def columns(self, first: np.ndarray | int, width: int, missing: float = 0) -> np.ndarray:
        """[rows, width] numbers from the column `first` on, with `missing` past the end of a row."""
        if len(self) and isinstance(first, int) and first + width <= self.counts.min() == self.counts.max():
            return self.values.reshape(len(self), -1)[:, first : first + width]
        columns = np.reshape(first, (-1, 1)) + np.arange(width)
        held = columns < self.counts[:, None]
        table = np.full(held.shape, missing, float)
        table[held] = self.values[(self.starts()[:, None] + columns)[held]]
        return table


@dataclass
class Block:
    """A run of whole lines. They are named by their index in the block."""

    text: bytes
    first_line: int
    decimal_commas: bool = False

    def __post_init__(self) -> None:
        self.codes = np.frombuffer(self.text, np.uint8)
        self.ends = np.flatnonzero(self.codes == NEWLINE)
        self.starts = np.concatenate([[0], self.ends[:-1] + 1])
        self.heads = self.starts  # where the first word is, or the end of a blank line
        if ((self.codes[self.starts] <= SPACE) & (self.starts < self.ends)).any():
            words = np.append(word_starts(self.codes), len(self.codes))
            self.heads = np.minimum(words[np.searchsorted(words, self.starts)], self.ends)
        self.initials = self.codes[self.heads]

    def statements(self) -> np.ndarray:
        """A mask of the lines that are neither blank nor comments."""
        return (self.initials != NEWLINE) & (self.initials != ord("#"))

    def line(self, index: int) -> bytes:
        return self.text[self.heads[index] : self.ends[index]]

    def led_by(self, keyword: bytes) -> np.ndarray:
        """The lines whose first word is the lower-case `keyword`, in either case."""
        found = np.flatnonzero(self.initials | 32 == keyword[0])
        for offset in range(1, len(keyword)):
            found = found[self.codes[self.heads[found] + offset] | 32 == keyword[offset]]
        return found[self.codes[self.heads[found] + len(keyword)] <= SPACE]

    def arguments(self, lines: np.ndarray, keyword: bytes) -> bytes:
        """The text of some lines without the keyword that leads them, and without comments."""
        codes = self.codes.copy()
        for offset in range(len(keyword)):
            codes[self.heads[lines] + offset] = SPACE
        chosen = np.zeros(len(self.starts), bool)
        chosen[lines] = True
        return uncommented(codes[np.repeat(chosen, self.ends + 1 - self.starts)].tobytes())

    def rows(self, lines: np.ndarray, keyword: bytes = b"") -> Rows:
        numbers = self.arguments(lines, keyword)
        return parse_rows(numbers.replace(b",", b".") if self.decimal_commas else numbers, lines + self.first_line)


def blocks(text: bytes, first_line: int = 1) -> Iterator[Block]:
    """Cut normalised text into blocks, so that the memory for parsing does not grow with the file."""
    start, commas = 0, has_decimal_commas(text)
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
        piece = text[start:end]
        if b"\0" in piece:
            refuse(first_line + piece.count(b"\n", 0, piece.index(b"\0")), "this is binary data, where text should be")
        block = Block(piece if piece.endswith(b"\n") else piece + b"\n", first_line, commas)
        yield block
        start, first_line = end, first_line + len(block.ends)


def number_rows(text: bytes, first_line: int = 1) -> Rows:
    """A row for each line of normalised text that is neither blank nor a comment."""
    return Rows.joined([block.rows(np.flatnonzero(block.statements())) for block in blocks(text, first_line)])


def word_starts(codes: np.ndarray) -> np.ndarray:
    solid = codes > SPACE
    solid[1:] &= codes[:-1] <= SPACE
    return np.flatnonzero(solid)


def parse_rows(text: bytes, lines: np.ndarray, dtype: type = float) -> Rows:
    """The numbers in text whose lines, each ended by LF, have the numbers `lines`."""
    codes = np.frombuffer(text, np.uint8)
    starts = word_starts(codes)
    counts = np.diff(np.searchsorted(starts, np.flatnonzero(codes == NEWLINE)), prepend=0)
    try:
        with warnings.catch_warnings(action="error"):  # numpy before 2.3 only warns of a bad word
            values: np.ndarray = np.fromstring(text, dtype, sep=" ") if len(starts) else np.empty(0, dtype)
        if len(values) == len(starts):
            return Rows(values, counts, lines)
    except (ValueError, DeprecationWarning):
        pass
    return _parse_slowly(text, lines, dtype)


def _parse_slowly(text: bytes, lines: np.ndarray, dtype: type) -> Rows:
    """Read rarer spellings, or find the word that is wrong."""
    values, counts = [], []
    for row, line in zip(text.split(b"\n"), lines, strict=False):
        words = row.replace(NO_BREAK_SPACE, b" ").split()
        counts.append(len(words))
        for word in words:
            values.append(number(word, line))
            if dtype is not float and not (values[-1].is_integer() and abs(values[-1]) < 2**53):
                refuse(line, f"{quoted(word)} is not an index", "correct it, or " + AGAIN)
    return Rows(np.array(values, dtype), np.array(counts, int), lines)


def uncommented(text: bytes) -> bytes:
    return re.sub(rb"#[^\n]*", b"", _WINDOWS_NAN.sub(b"nan", text)) if b"#" in text else text


def before_comment(line: bytes) -> bytes:
    """For a line that may end in a name. That may hold "#", as in 3ds Max's "Material #25", but not a lone one."""
    return re.split(rb"(?:^|\s)#(?:\s|$)", line, maxsplit=1)[0] if b"#" in line else line


def name_in(argument: bytes) -> str:
    """A name that runs to the end of its line. It may hold spaces."""
    return " ".join(decoded(before_comment(argument)).split())


def continued(text: bytes) -> bytes:
    """Join the lines that end in a backslash. Blank lines make up for them, so that later ones keep their numbers."""

    def joined(lines: re.Match[bytes]) -> bytes:
        line, count = _CONTINUATION.subn(b" ", lines[0])
        return line + b"\n" * count

    return _CONTINUED.sub(joined, text) if b"\\" in text and _CONTINUATION.search(text) else text


def with_comma_hint(message: str, source: str) -> str:
    """In a list, 1,5 reads as two numbers, and only the count is wrong. Add that cause where `source` suggests it."""
    suspect = re.search(r"\d,\d++,\s|\d,\s++-?\d++,\d", source) and not re.search(r"\d\.\d++\s*+[,\]]", source)
    return f"{message}; if 1,5 stands for 1.5, write decimal points" if suspect else message
