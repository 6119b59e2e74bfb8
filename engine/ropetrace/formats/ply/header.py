"""A PLY file's header: which elements follow, and how their rows are laid out."""

import re
from dataclasses import dataclass, field

from ropetrace.errors import InputError
from ropetrace.formats import text

# Each type under its original name, and numpy's code for it.
TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
TYPES |= {"float": "f4", "double": "f8", "int64": "i8", "uint64": "u8"}
_ALIASES = {"int8": "char", "uint8": "uchar", "int16": "short", "uint16": "ushort", "int32": "int", "uint32": "uint"}
_ALIASES |= {"float32": "float", "float64": "double"}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}

_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*ply\s", re.IGNORECASE)
_END = re.compile(rb"[\r\n][ \t]*+end_header[ \t]*+(?:#[^\r\n]*+)?(?:\r{0,2}\n|\r|\Z)", re.IGNORECASE)
_LONGEST = 1 << 20
_MOST_PROPERTIES = 1000


@dataclass
class Property:
    name: str
    type: str
    count_type: str | None = None  # of a list


@dataclass
class Element:
    name: str
    count: int
    line: int
    properties: list[Property] = field(default_factory=list)


@dataclass
class Header:
    byte_order: str = ""  # numpy's sign for it, or nothing for text
    elements: list[Element] = field(default_factory=list)
    textures: list[str] = field(default_factory=list)
    lines: int = 0


def split(data: bytes) -> tuple[Header, bytes]:
    """The header, and the data after it."""
    if not _START.match(data):
        data = text.normalised(data)
    if not _START.match(data):
        raise InputError(f"not a PLY file, which starts with 'ply'; {text.AGAIN}")
    end = _END.search(data, 0, _LONGEST)
    if end is None:
        raise InputError(f"the header has no 'end_header', so the file is cut short; {text.AGAIN}")
    lines = text.normalised(data[: end.end()]).splitlines()
    header = Header(lines=len(lines))
    for number, line in enumerate(lines, 1):
        _read_line(header, text.decoded(text.before_comment(line)).strip(), number)
    if sum(1 + len(element.properties) for element in header.elements) > _MOST_PROPERTIES:
        raise InputError(f"the header lists more than {_MOST_PROPERTIES} properties; export fewer")
    for element in header.elements:
        lists = {item.name for item in element.properties if item.count_type}
        for name in [item.name for item in element.properties if item.name in lists and not item.count_type]:
            text.refuse(element.line, f"{text.quoted(name)} is both a list and a number")
    return header, data[end.end() :]


def _read_line(header: Header, line: str, number: int) -> None:
    match line.partition("#")[0].lower().split():
        case ["format", kind, *_] if kind in _BYTE_ORDERS:
            header.byte_order = _BYTE_ORDERS[kind]
        case ["comment", "texturefile", _, *_]:
            header.textures.append(line.split(None, 2)[2])
        case ["element", name, count] if re.fullmatch(r"[0-9]{1,18}", count):
            header.elements.append(Element(name, int(count), number))
        case ["property", "list", count_type, item_type, name] if header.elements:
            header.elements[-1].properties.append(Property(name, _type(item_type, number), _type(count_type, number)))
        case ["property", item_type, name, *_] if header.elements:
            header.elements[-1].properties.append(Property(name, _type(item_type, number)))
        case ["format" | "element" | "property", *_]:
            text.refuse(number, f"{text.quoted(line)} is not valid in a PLY header")
    # Anything else is a comment: some exporters leave out the keyword.


def _type(name: str, line: int) -> str:
    if _ALIASES.get(name, name) not in TYPES:
        text.refuse(line, f"{text.quoted(name)} is not one of PLY's types")
    return _ALIASES.get(name, name)
