"""COLLADA's <bind_material>: which material each part of a geometry gets, and which uv set each of its textures."""

import copy
import dataclasses
import functools
from xml.etree.ElementTree import Element

from ropetrace.formats.collada.document import Document
from ropetrace.formats.collada.effects import Effects
from ropetrace.formats.collada.geometry import Geometry
from ropetrace.scene import Material
from ropetrace.scene.material import default_material


class Bindings:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._look = functools.cache(Effects(document).look)
        self._plain = functools.cache(default_material)
        self._material = functools.cache(self._with_second_set)

    def materials(self, shape: Element, geometry: Geometry) -> tuple[Material, ...]:
        """One for each slot of the geometry that `shape` places."""
        uses = {use.get("symbol"): use for use in shape.iter("instance_material")}
        has_colors = geometry.mesh.colors is not None
        return tuple(self._bound(uses.get(name), name, sets, has_colors) for name, sets in geometry.symbols.items())

    def _bound(self, use: Element | None, symbol: str, uv_sets: list[int], has_colors: bool) -> Material:
        target = None if use is None else use.get("target")
        element = self._document.find(target or symbol, "material")
        if element is None:
            if target:
                self._document.companions.warn(f"the material {target!r} is not in the file, so grey is used")
            return self._plain(has_colors)
        look = self._look(element)
        inputs = [] if use is None else use.findall("bind_vertex_input")
        bound = {each.get("semantic"): each.get("input_set", "").strip() for each in inputs}
        # A set that the geometry lacks, as where exporters count from different numbers, means the first.
        numbers = [str(number) for number in uv_sets[:64]]
        places = {f: numbers.index(bound[name]) for f, name in look.texcoords.items() if bound.get(name) in numbers}
        if max(places.values(), default=0) > 1:
            self._document.companions.warn(
                f"the material {look.material.name!r} uses a third set of uv, and gets the first; export two at most"
            )
        return self._material(element, tuple(field for field, place in places.items() if place == 1))

    def _with_second_set(self, element: Element, fields: tuple[str, ...]) -> Material:
        material = copy.copy(self._look(element).material)
        for field in fields:
            setattr(material, field, dataclasses.replace(getattr(material, field), uv_set=1))
        return material
