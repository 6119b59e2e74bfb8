"""An OBJ file's statements, as arrays. Vertices and faces are parsed in bulk; only the rare statements one by one."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ropetrace.formats import text
from ropetrace.formats.text import SPACE, Block, Rows

LISTS = (b"v", b"vt", b"vn")  # in the order in which a face's corner names them
NAMED = (b"o", b"g", b"s", b"usemtl", b"mtllib")

ELEMENTS = (b"f", b"l", b"p")  # polygons, polylines and points

_SLASH = ord("/")


@dataclass
class Statements:
    lists: list[Rows]  # positions, texture coordinates and normals
    corners: list[np.ndarray]  # for each of those, an index counted from 1, or 0 for none
    sizes: np.ndarray  # of the faces
    lines: np.ndarray  # of the faces
    named: dict[bytes, list[tuple[int, bytes]]]  # the line and the argument of each of NAMED
    polylines: Rows  # the positions of each `l`, counted from 1
    points: Rows  # and of each `p`
    others: dict[bytes, int] = field(default_factory=dict)  # the first line of every other keyword


def parse(data: bytes) -> Statements:
    """`data` is normalised text."""
    data = text.continued(data)
    lists: list[list[Rows]] = [[], [], []]
    lengths = [0, 0, 0]
    elements: dict[bytes, list[Rows]] = {keyword: [] for keyword in ELEMENTS}
    named: dict[bytes, list[tuple[int, bytes]]] = defaultdict(list)
    others: dict[bytes, int] = {}
    for block in text.blocks(data):
        rest = block.statements()
        element_lines = {keyword: block.led_by(keyword) for keyword in ELEMENTS}
        for keyword, own in element_lines.items():
            rest[own] = False
            elements[keyword].append(_faces(block, own, keyword))
        for kind, keyword in enumerate(LISTS):
            lines = block.led_by(keyword)
            for element, own in element_lines.items():
                _resolve_negative(elements[element][-1], kind, lengths[kind] + np.searchsorted(lines, own))
            if len(lines):
                lists[kind].append(block.rows(lines, keyword))
                lengths[kind] += len(lines)
                rest[lines] = False
        for index in np.flatnonzero(rest).tolist():
            word, argument = [*block.line(index).split(None, 1), b"", b""][:2]
            if word.lower() in NAMED:
                named[word.lower()].append((index + block.first_line, argument.strip()))
            elif len(others) < 100:
                others.setdefault(word.lower(), index + block.first_line)

    joined, polylines, points = (Rows.joined(elements[keyword]) for keyword in ELEMENTS)
    for rows in (polylines, points):
        rows.values = rows.values.reshape(-1, 3)[:, 0].astype(np.int64)
    corners = joined.values.reshape(-1, 3)
    if len(joined) and not data.endswith(b"\n") and joined.lines[-1] == data.count(b"\n") + 1:
        _check_last_face(corners[len(corners) - joined.counts[-1] :], joined.lines[-1])
    return Statements(
        [Rows.joined(p) for p in lists], list(corners.T), joined.counts, joined.lines, named, polylines, points, others
    )


def _faces(block: Block, lines: np.ndarray, keyword: bytes) -> Rows:
    """A row for each face, whose values are its corners: [n, 3] indices from `v`, `v/vt`, `v//vn` or `v/vt/vn`."""
    numbers = lines + block.first_line
    if not len(lines):
        return Rows(np.empty((0, 3), np.int64), np.empty(0, int), numbers)
    written = block.arguments(lines, keyword)
    if not written.isascii():
        written = written.replace(text.NO_BREAK_SPACE, b" ")
    spaced = written.replace(b"/", b" ")
    rows = text.parse_rows(spaced, numbers, np.int64)
    if b"/" not in written:
        corners = np.zeros((len(rows.values), 3), np.int64)
        corners[:, 0] = rows.values
        return Rows(corners, rows.counts, numbers)

    codes = np.frombuffer(written, np.uint8)
    starts = text.word_starts(np.frombuffer(spaced, np.uint8))
    after_slash = codes[starts - 1] == _SLASH
    after_two = after_slash & (codes[starts - 2] == _SLASH)
    firsts = np.flatnonzero(~after_slash)
    corner = np.cumsum(~after_slash) - 1
    # A number's column is the count of slashes before it in its corner.
    slashes = np.cumsum(after_slash.astype(np.int8) + after_two)
    stray = after_slash & (codes[starts - 2 - after_two] <= SPACE) | after_two & (codes[starts - 3] == _SLASH)
    column = 3 if stray.any() else slashes - slashes[firsts][corner]
    if np.max(column, initial=0) > 2:
        wrong = np.argmax(stray if stray.any() else column)
        line = numbers[np.searchsorted(np.cumsum(rows.counts), wrong, "right")]
        text.refuse(line, "a face's corner must be written as v, v/vt, v//vn or v/vt/vn")
    corners = np.zeros((len(firsts), 3), np.int64)
    corners[corner, column] = rows.values
    return Rows(corners, np.diff(np.searchsorted(firsts, np.cumsum(rows.counts)), prepend=0), numbers)


def _resolve_negative(faces: Rows, kind: int, lengths: np.ndarray) -> None:
    """−1 is the last item of a list that had `lengths` at each face. An index that reaches too far stays negative."""
    indices = faces.values[:, kind]
    if indices.min(initial=0) < 0:
        resolved = indices + np.repeat(lengths, faces.counts) + 1
        np.copyto(indices, resolved, where=(indices < 0) & (resolved > 0))


def _check_last_face(corners: np.ndarray, line: int) -> None:
    """OBJ has no end mark. A last line that stops in the middle of a face is the only sign of a cut."""
    if len(corners) < 3 or ((corners[0] != 0) & (corners[-1] == 0)).any():
        text.refuse(line, "the file is cut short in the middle of a face")
