"""XML through expat, which fetches nothing. Entities are refused, since a few bytes of them can grow without bound."""

from collections.abc import Callable, Iterable
from typing import NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from ropetrace.formats import text

# Takes a tag without its prefix, the attributes, and the line.
Start = Callable[[str, dict[str, str], int], object]

_LINE = "#line"  # no real attribute can have this name


def scan(
    chunks: Iterable[bytes | str],
    start: Start,
    end: Callable[[str], object] | None = None,
    data: Callable[[str], object] | None = None,
) -> None:
    """Report each element as it is met, for files too large to hold as a tree."""
    parser = expat.ParserCreate()

    def refuse_entity(*_: object) -> NoReturn:
        text.refuse(parser.CurrentLineNumber, "XML entities are not read", "remove the DOCTYPE")

    parser.buffer_text = True
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_entity
    parser.StartElementHandler = lambda tag, given: start(tag.rpartition(":")[2], given, parser.CurrentLineNumber)
    parser.EndElementHandler = end and (lambda tag: end(tag.rpartition(":")[2]))
    parser.CharacterDataHandler = data
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        text.refuse(error.lineno, f"the XML is broken or cut short ({expat.ErrorString(error.code)})")
    except (LookupError, ValueError):
        if parser.ErrorCode != expat.errors.codes[expat.errors.XML_ERROR_UNKNOWN_ENCODING]:
            raise
        text.refuse(1, "the XML's encoding is not known", "save it as UTF-8")


def tree(data: bytes) -> ElementTree.Element:
    """The root element. What a file declares its encoding to be is too often wrong to be heeded."""
    builder = ElementTree.TreeBuilder()
    source = text.whole(data)
    blank_lines = source.count("\n", 0, len(source) - len(source := source.lstrip()))

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        builder.start(tag, attributes | {_LINE: str(line + blank_lines)})

    scan([source], start, builder.end, builder.data)
    return builder.close()


def line_of(element: ElementTree.Element) -> int:
    return int(element.attrib[_LINE])
