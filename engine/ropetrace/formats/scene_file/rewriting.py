"""Changing TOML text into other data, and leaving alone every character that need not change.

The text is spliced, and not loaded into tomlkit's tree: there a comment belongs to the table above it, so removing
a node would take the next node's comment. tomlkit spells the new values.
"""

import functools
import re
import tomllib
from typing import Any

import tomlkit

from ropetrace.formats.scene_file.document import Place, Table
from ropetrace.formats.scene_file.spans import Section, Span, scan

Splice = tuple[int, int, str]  # the start and the end of old text, and what replaces it


def rewrite(text: str, new: Table) -> str:
    """`text`, changed to hold `new`. In `new["nodes"]` old entries keep their index, and None marks a removed one."""
    return _Rewriter(text, new).result()


def equal(a: Any, b: Any) -> bool:
    """Like ==, but false is not 0, NaN is NaN, and the Nones in a list do not count."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(equal(value, b[key]) for key, value in a.items())
    if isinstance(a, list) and isinstance(b, list):
        a, b = ([item for item in items if item is not None] for items in (a, b))
        return len(a) == len(b) and all(map(equal, a, b))
    return isinstance(a, bool) == isinstance(b, bool) and bool(a == b or (a != a and b != b))


class _Rewriter:
    def __init__(self, text: str, new: Table) -> None:
        self.text, self.old, self.new = text, tomllib.loads(text), new
        self.splices: list[Splice] = []
        self.new_sections: list[Splice] = []
        self.written: set[Place] = set()  # places whose whole value is one pair of the text
        self.homes: dict[Place, Section] = {}  # the section whose pairs fill each table
        self.ends: dict[Place, int] = {}  # the end of the last section within each table

    def result(self) -> str:
        for section in scan(self.text):
            if isinstance(_lookup(self.new, section.place), dict):
                self._update_section(section)
            else:
                self._remove_section(section)
        self.ends[()] = len(self.text)
        self._add_missing((), self.new)
        # The sort is stable, so a section's new pairs stay ahead of new sections at the same position.
        return _spliced(self.text, 0, len(self.text), self.splices + self.new_sections).lstrip("\n")

    def _update_section(self, section: Section) -> None:
        self.homes[section.place] = section
        for count in range(len(section.place) + 1):
            self.ends[section.place[:count]] = self._end(section)
        for pair in section.pairs:
            if _lookup(self.new, pair.place) is None:
                self._remove_statement(pair.start, pair.end)
                continue
            self.written.add(pair.place)
            self.homes.update({pair.place[:n]: section for n in range(len(section.place) + 1, len(pair.place))})
            self.splices.append((pair.value_start, pair.end, self._value_text(pair)))

    def _remove_section(self, section: Section) -> None:
        if _lookup(self.new, section.place[:2]) is not None:  # its owner lives on, and so do its comments
            self._remove_statement(section.start, section.header_end)
            for pair in section.pairs:
                self._remove_statement(pair.start, pair.end)
            return
        start = self._line_start(section.start)
        while start and re.fullmatch(r"\s*#[^\n]*\n", self.text[self._line_start(start - 1) : start]):
            start = self._line_start(start - 1)
        self.splices.append((start - self.text.endswith("\n\n", 0, start), self._end(section), ""))

    def _remove_statement(self, start: int, end: int) -> None:
        comment = self.text.find("#", end, self._line_end(end))
        self.splices.append(
            (start, comment, "") if comment >= 0 else (self._line_start(start), self._line_end(end), "")
        )

    def _value_text(self, span: Span) -> str:
        old, new = _lookup(self.old, span.place), _lookup(self.new, span.place)
        if equal(old, new):
            return self.text[span.value_start : span.end]
        if isinstance(old, dict) and isinstance(new, dict):
            return self._inline_table_text(span, new)
        if not (old and isinstance(old, list) and isinstance(new, list) and len(new) >= len(old)):
            return _spelt(new)
        splices = []
        for member, value in zip(span.members, new, strict=False):
            if value is not None:
                splices.append((member.start, member.end, self._value_text(member)))
            else:
                comma = re.compile(r"(\s|#[^\n]*)*+,").match(self.text, member.end)
                start, end = member.start, comma.end() if comma else member.end
                first, last = self._line_start(start), self._line_end(end)
                alone = re.fullmatch(r"\s*(#.*\n)?", self.text[first:start] + self.text[end:last])
                # A comment beside a keyframe would pass for that of the next one.
                splices.append((first, last, "") if alone and span.place[-1] == "keys" else (start, end, ""))
        text = _spliced(self.text, span.value_start, span.end, splices)
        return _with_elements(text, new[len(old) :])

    def _inline_table_text(self, span: Span, new: Table) -> str:
        depth = len(span.place)
        dotted = {member.place[depth] for member in span.members if len(member.place) > depth + 1}
        kept = {
            member.place[depth]: self.text[member.start : member.value_start] + self._value_text(member)
            for member in span.members
            if member.place[depth] in new and member.place[depth] not in dotted
        }
        pairs = [*kept.values(), *(_pair((key,), value) for key, value in new.items() if key not in kept)]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"

    def _add_missing(self, place: Place, container: Table | list[Any]) -> None:
        home, pairs, sections, inner = self.homes.get(place), "", "", []
        for key, value in container.items() if isinstance(container, dict) else enumerate(container):
            here = (*place, key)
            if value is None or here in self.written:
                continue
            if here in self.homes or here in self.ends:
                inner.append((here, value))
            elif _gets_section(here, value) and place in self.ends:
                sections += _section_text(here, value)
            else:
                pairs += _statement(here[len(home.place if home else place) :], value)
        for here, value in inner:
            self._add_missing(here, value)
        if pairs and home:
            self.splices.append((self._end(home), self._end(home), pairs))
        elif pairs:  # so far the table was only implied by the headers of tables within it
            sections = _header(place) + pairs + sections
        if sections:
            self.new_sections.append((self.ends[place], self.ends[place], sections))

    def _end(self, section: Section) -> int:
        end = section.pairs[-1].end if section.pairs else section.header_end
        return end and self._line_end(end)

    def _line_start(self, position: int) -> int:
        return self.text.rfind("\n", 0, position) + 1

    def _line_end(self, position: int) -> int:
        return self.text.index("\n", position) + 1


def _lookup(data: Any, place: Place) -> Any:
    for key in place:
        if isinstance(key, str):
            data = data.get(key) if isinstance(data, dict) else None
        else:
            data = data[key] if isinstance(data, list) and key < len(data) else None
    return data


def _spliced(text: str, start: int, end: int, splices: list[Splice]) -> str:
    pieces = []
    for cut, resume, replacement in sorted(splices, key=lambda splice: splice[:2]):
        pieces += [text[start:cut], replacement]
        start = max(start, resume)
    return "".join(pieces) + text[start:end]


def _with_elements(array: str, values: list[Any]) -> str:
    """An array's text with more elements, each on its own line if the array has several lines."""
    if not values:
        return array
    members = scan(f"a={array}")[0].pairs[0].members
    end = members[-1].end - 2 if members else 1
    has_comma = not members or re.compile(r"(\s|#[^\n]*)*+,").match(array, end)
    head = array[:end] + ("" if has_comma else ",") + array[end:-1].rstrip()
    if "\n" in array:
        return head + "".join(f"\n    {_spelt(value)}," for value in values) + "\n]"
    return f"{head} {', '.join(map(_spelt, values))}]"


def _gets_section(place: Place, value: Any) -> bool:
    if place == ("nodes",) or not isinstance(value, dict):
        return place == ("nodes",)
    if isinstance(place[-1], int):  # one more in an array of tables
        return True
    return len(place) <= 2 or (len(place) <= 4 and place[2] in ("parts", "materials") and place[0] != "materials")


def _section_text(place: Place, container: Table | list[Any]) -> str:
    pairs, sections = [], []
    for key, value in container.items() if isinstance(container, dict) else enumerate(container):
        if _gets_section((*place, key), value):
            sections.append(_section_text((*place, key), value))
        elif value is not None:
            pairs.append(_statement((key,), value))
    implied = isinstance(container, list) or (sections and not pairs and isinstance(place[-1], str))
    return "".join([*([] if implied else [_header(place)]), *pairs, *sections])


def _header(place: Place) -> str:
    name = ".".join(_key(key) for key in place if isinstance(key, str))
    return f"\n[[{name}]]\n" if isinstance(place[-1], int) else f"\n[{name}]\n"


def _statement(keys: Place, value: Any) -> str:
    """A list of tables gets a line for each."""
    if isinstance(value, list) and value and all(isinstance(item, dict | None) for item in value):
        rows = "".join(f"    {_spelt(item)},\n" for item in value if item is not None)
        return f"{'.'.join(map(_key, keys))} = [\n{rows}]\n"
    return _pair(keys, value) + "\n"


def _pair(keys: Place, value: Any) -> str:
    return f"{'.'.join(map(_key, keys))} = {_spelt(value)}"


@functools.lru_cache(256)
def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _spelt(key)


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pair((key,), item) for key, item in value.items())} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(_spelt(item) for item in value if item is not None)}]"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value))
    return str(tomlkit.item(value).as_string())
