"""Where each table and value lies in TOML text that is known to be valid. tomllib does not tell."""

import bisect
import re
import tomllib
from dataclasses import dataclass, field

from ropetrace.formats.scene_file.document import Place

_ONE_LINE_STRING = r""""(?:\\.|[^"\\])*+"|'[^']*+\'"""
_KEY = re.compile(rf"[ \t]*([\w-]+|{_ONE_LINE_STRING})[ \t]*(\.?)")
_SCALAR = re.compile(
    rf'''"""(?:\\.|[^\\])*?"{{3,5}}|\'\'\'.*?'{{3,5}}|{_ONE_LINE_STRING}|[^\s,\]}}#]+(?: \d[^\s,\]}}#]*)?''', re.DOTALL
)
_GAP = re.compile(r"(?:[\s,=]+|#[^\n]*)*+")


@dataclass(slots=True)
class Span:
    """A `key = value` pair, or an element of an array."""

    place: Place
    start: int
    value_start: int
    end: int
    members: list["Span"]  # of an array or an inline table


@dataclass(slots=True)
class Section:
    """A [header] and the pairs under it. The first section has no header."""

    place: Place
    start: int
    header_end: int
    pairs: list[Span] = field(default_factory=list)


def scan(text: str) -> list[Section]:
    sections = [Section((), 0, 0)]
    last_index: dict[Place, int] = {}  # of each array of tables
    position = _skip(text, 0)
    while position < len(text):
        if text[position] == "[":
            brackets = 2 if text[position + 1] == "[" else 1
            keys, end = _keys(text, position + brackets)
            place: Place = ()
            for count, key in enumerate(keys, 1):
                place = (*place, key)
                if brackets == 2 and count == len(keys):
                    last_index[place] = last_index.get(place, -1) + 1
                if place in last_index:
                    place = (*place, last_index[place])
            sections.append(Section(place, position, end + brackets))
            position = _skip(text, end + brackets)
        else:
            sections[-1].pairs.append(pair := _pair(text, position, sections[-1].place))
            position = _skip(text, pair.end)
    return sections


def first_lines(text: str) -> dict[Place, int]:
    """The line on which each place is first named."""
    breaks = [found.start() for found in re.finditer("\n", text)]
    lines: dict[Place, int] = {}
    for section in scan(text):
        stack: list[Span | Section] = [*reversed(section.pairs), section]
        while stack:
            item = stack.pop()
            place = item.place
            while place and place not in lines:
                lines[place], place = bisect.bisect_left(breaks, item.start) + 1, place[:-1]
            if isinstance(item, Span):
                stack.extend(reversed(item.members))
    return lines


def _match(pattern: re.Pattern[str], text: str, position: int) -> re.Match[str]:
    found = pattern.match(text, position)
    assert found is not None, "the text is valid TOML"
    return found


def _skip(text: str, position: int) -> int:
    return _match(_GAP, text, position).end()


def _keys(text: str, position: int) -> tuple[list[str], int]:
    keys = []
    while True:
        found = _match(_KEY, text, position)
        keys.append(tomllib.loads(f"key = {found[1]}")["key"] if found[1][0] in "\"'" else found[1])
        position = found.end()
        if not found[2]:
            return keys, position


def _pair(text: str, start: int, above: Place) -> Span:
    keys, position = _keys(text, start)
    return _value(text, start, _skip(text, position), (*above, *keys))


def _value(text: str, start: int, value_start: int, place: Place) -> Span:
    opening = text[value_start]
    if opening not in "[{":
        return Span(place, start, value_start, _match(_SCALAR, text, value_start).end(), [])
    members: list[Span] = []
    position = _skip(text, value_start + 1)
    while text[position] not in "]}":
        if opening == "[":
            members.append(_value(text, position, position, (*place, len(members))))
        else:
            members.append(_pair(text, position, place))
        position = _skip(text, members[-1].end)
    return Span(place, start, value_start, position + 1, members)
