"""A PLY file's data, as a table for each element."""

import struct
from dataclasses import dataclass, field

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, text
from ropetrace.formats.ply.header import TYPES, Element, Header
from ropetrace.formats.polygons import ranges
from ropetrace.formats.text import AGAIN, Rows


@dataclass
class Table:
    count: int
    place: assembly.Place
    values: dict[str, np.ndarray] = field(default_factory=dict)  # by property; lists follow one another
    sizes: dict[str, np.ndarray] = field(default_factory=dict)  # of the lists

    def columns(self, *choices: str) -> np.ndarray | None:
        """The first of `choices`, each some property names with spaces between, that the table has."""
        for choice in choices:
            if all(name in self.values and name not in self.sizes for name in choice.split()):
                return np.column_stack([self.values[name] for name in choice.split()])
        return None


def read_tables(header: Header, body: bytes, warnings: list[str]) -> dict[str, Table]:
    elements = [element for element in header.elements if element.count and element.properties]
    if not header.byte_order:
        return _text_tables(elements, text.number_rows(text.normalised(body), header.lines + 1), warnings)
    tables, at = {}, 0
    for element in elements:
        place = element, header.byte_order, body, at
        tables[element.name], at = _uniform_table(*place) or _binary_table(*place)
    if body[at:].strip(b" \t\r\n\0"):
        warnings.append(f"{len(body) - at:,} bytes follow the data that the header announces; they are not read")
    return tables


def _text_tables(elements: list[Element], rows: Rows, warnings: list[str]) -> dict[str, Table]:
    tables = {}
    for element in elements:
        own, rows = rows.split(element.count)
        if len(own) < element.count:
            problem = f"{element.count:,} rows of {element.name!r} are announced, but only {len(own):,} follow"
            text.refuse(element.line, problem, "the file is cut short, so " + AGAIN)
        table = tables[element.name] = Table(element.count, assembly.on_lines(own.lines))
        starts, column = own.starts(), np.zeros(len(own), int)
        for index, item in enumerate(element.properties):
            own.require(column + len(element.properties) - index, element.name)
            values = own.values[starts + column]
            column += 1
            if item.count_type:
                for row in np.flatnonzero(~((values >= 0) & (values < 2**31) & (values == np.floor(values))))[:1]:
                    text.refuse(
                        own.lines[row], f"a list cannot have {values[row]:g} items", "check the header's counts"
                    )
                sizes = table.sizes[item.name] = values.astype(int)
                own.require(column + sizes, element.name)
                values = own.values[ranges(starts + column, sizes)]
                column += sizes
            elif not TYPES[item.type].startswith("f") and ((typed := values.astype(TYPES[item.type])) == values).all():
                values = typed  # so that a dark colour is not taken for one from 0 to 1
            table.values[item.name] = values
        for row in np.flatnonzero(own.counts > column)[:1]:
            warnings.append(f"line {own.lines[row]} has more numbers than the header announces; they are not read")
    if len(rows):
        warnings.append(
            f"from line {rows.lines[0]} on, the file holds more than its header announces; that is not read"
        )
    return tables


def _uniform_table(element: Element, byte_order: str, body: bytes, at: int) -> tuple[Table, int] | None:
    """As `_binary_table`, or None unless every list is as long as the first of its kind."""
    table, places, size = Table(element.count, assembly.counted(element.name)), [], 0
    for item in element.properties:
        length = 1
        if item.count_type:
            if TYPES[item.count_type].startswith("f") or at + size + _bytes(item.count_type) > len(body):
                return None
            length = int(np.frombuffer(body, byte_order + TYPES[item.count_type], 1, at + size)[0])
            size += _bytes(item.count_type)
        if length < 0:
            return None
        places.append((size, length))
        size += length * _bytes(item.type)
    if at + size * element.count > len(body):
        return None

    def column(type_name: str, offset: int, length: int) -> np.ndarray:
        dtype = np.dtype(byte_order + TYPES[type_name])
        rows = np.ndarray((element.count, length), dtype, body, at + offset, (size, dtype.itemsize))
        return rows.astype(TYPES[type_name]).ravel()

    for item, (offset, length) in zip(element.properties, places, strict=True):
        if item.count_type:
            sizes = table.sizes[item.name] = column(item.count_type, offset - _bytes(item.count_type), 1).astype(int)
            if (sizes != length).any():
                return None
        table.values[item.name] = column(item.type, offset, length)
    return table, at + size * element.count


def _binary_table(element: Element, byte_order: str, body: bytes, at: int) -> tuple[Table, int]:
    """The element that starts at the byte `at`, and where it ends."""
    offsets, end = _row_offsets(element, byte_order, body, at)

    def fetch(type_name: str, offsets: np.ndarray) -> np.ndarray:
        dtype = np.dtype(byte_order + TYPES[type_name])
        at_every_byte = np.ndarray(max(len(body) - dtype.itemsize + 1, 0), dtype, body, strides=(1,))
        return at_every_byte[offsets].astype(TYPES[type_name])

    table = Table(element.count, assembly.counted(element.name))
    for item in element.properties:
        if item.count_type:
            sizes = table.sizes[item.name] = fetch(item.count_type, offsets).astype(int)
            offsets += _bytes(item.count_type)
            within = ranges(np.zeros_like(sizes), sizes) * _bytes(item.type)
            table.values[item.name] = fetch(item.type, np.repeat(offsets, sizes) + within)
            offsets += sizes * _bytes(item.type)
        else:
            table.values[item.name] = fetch(item.type, offsets)
            offsets += _bytes(item.type)
    return table, end


def _row_offsets(element: Element, byte_order: str, body: bytes, at: int) -> tuple[np.ndarray, int]:
    def cut_short(row: int) -> InputError:
        return InputError(f"the file is cut short or damaged at {element.name} {row:,} of {element.count:,}; {AGAIN}")

    lists, fixed = [], 0  # for each list: the bytes before it, how to read its length, and the size of an item
    for item in element.properties:
        if item.count_type:
            if TYPES[item.count_type].startswith("f"):
                text.refuse(element.line, f"the length of the list {item.name!r} is not a whole number")
            length = struct.Struct(byte_order + {1: "B", 2: "H", 4: "I", 8: "Q"}[_bytes(item.count_type)])
            lists.append((fixed, length, _bytes(item.type)))
        fixed = 0 if item.count_type else fixed + _bytes(item.type)
    if not lists:
        if at + fixed * element.count > len(body):
            raise cut_short((len(body) - at) // fixed)
        return at + fixed * np.arange(element.count), at + fixed * element.count

    offsets = np.empty(min(element.count, len(body) + 1), np.int64)
    for row in range(element.count):
        offsets[row] = at
        try:
            for before, length, size in lists:
                at += before + length.size + size * length.unpack_from(body, at + before)[0]
        except (struct.error, OverflowError):
            raise cut_short(row) from None
        at += fixed
        if at > len(body):
            raise cut_short(row)
    return offsets, at


def _bytes(type_name: str) -> int:
    return int(TYPES[type_name][1])
