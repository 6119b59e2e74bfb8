"""A COLLADA file's elements: following references, and reading numbers."""

import functools
import urllib.parse
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element

import numpy as np

from ropetrace.formats import limits, markup, text
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import read_bytes
from ropetrace.scene import checks

_BYTES_PER_CHARACTER = 16  # "0 " becomes a float64, which is then copied a few times


class Document:
    def __init__(self, path: Path, warnings: list[str]) -> None:
        data = read_bytes(path)
        self.root = markup.tree(data)
        self.budget = limits.Budget(limits.MODEL_GROWTH, len(data), "give each geometry only the vertices that it uses")
        if self.root.tag != "COLLADA":
            refuse(self.root, "is not the start of a COLLADA file")
        self.folder = path.parent
        self.companions = Companions(warnings)
        # Exporters give a node and its geometry one id, so the tag is part of the key.
        self._by_id = {(item.tag, item.get("id")): item for item in self.root.iter() if "id" in item.attrib}
        # Any number of elements may refer to one that has any number of children.
        self.child = functools.cache(child)
        self._own_array = functools.cache(lambda source: source.find("float_array"))
        self.floats = functools.lru_cache(4)(numbers)  # not all, which would double the memory
        self.image_file = functools.cache(_image_file)
        self.inputs = functools.cache(
            lambda element: {i.get("semantic", ""): i for i in element.findall("input")[::-1]}
        )

    def find(self, url: str | None, *tags: str) -> Element | None:
        """The element of one of these kinds that `#id` or `id` names."""
        name = (url or "").strip().removeprefix("#")
        keys = [(tag, spelling) for spelling in (name, urllib.parse.unquote(name)) for tag in tags]
        return next((self._by_id[key] for key in keys if key in self._by_id), None)

    def array(self, source: Element) -> Element:
        """The element that holds the numbers of a <source>."""
        accessor = self.child(source, "technique_common/accessor")
        array = self._own_array(source)
        array = self.follow(accessor, "source", "float_array") if array is None else array
        self.budget.spend(_BYTES_PER_CHARACTER * len(array.text or ""))  # any number of meshes may name one array
        return array

    def follow(self, element: Element, attribute: str, *tags: str) -> Element:
        found = self.find(element.get(attribute), *tags)
        if found is None:
            refuse(element, f"names the {tags[0]} {text.quoted(element.get(attribute, ''))}, which is not in the file")
        return found


def _image_file(image: Element) -> str:
    return (image.findtext("init_from/ref") or image.findtext("init_from", "")).strip()[-4096:]


def refuse(element: Element, problem: str) -> NoReturn:
    text.refuse(markup.line_of(element), f"<{element.tag}> {problem}")


def child(element: Element, path: str) -> Element:
    found = element.find(path)
    if found is None:
        refuse(element, f"has no <{path}>")
    return found


def numbers(element: Element, dtype: type = float) -> np.ndarray:
    content = text.uncommented(f"{element.text or ''}\n".encode())
    if dtype is float and b"." not in content:  # some exporters follow their user's locale
        content = content.replace(b",", b".")
    return text.parse_rows(content, markup.line_of(element) + np.arange(content.count(b"\n")), dtype).values


def finite(element: Element, length: int) -> np.ndarray:
    values = numbers(element)
    if len(values) != length or not (np.abs(values) <= checks.LARGEST).all():
        refuse(element, f"needs {length} finite numbers")
    return values


def whole_number(element: Element, attribute: str, default: int) -> int:
    written = element.get(attribute, str(default)).strip()
    if not (written.isascii() and written.isdigit() and len(written) < 10):
        refuse(element, f"has the {attribute} {text.quoted(written)}, which is not a count")
    return int(written)
