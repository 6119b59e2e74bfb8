"""One model part of a 3MF file, read as a stream: every vertex and triangle is an XML element."""

import array
from dataclasses import dataclass, field

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import markup, text
from ropetrace.formats.threemf.package import Package, part_name
from ropetrace.scene import checks

_GROUPS = ("basematerials", "colorgroup", "texture2dgroup", "texture2d", "multiproperties", "compositematerials")
_ENTRIES = ("base", "color", "tex2coord", "multi", "composite")
_UNREAD = {
    "beamlattice": "beam lattices are not drawn",
    "booleanshape": "boolean operations are not drawn",
    "displacementmesh": "displacement meshes are not drawn",
    "levelset": "implicit surfaces are not drawn",
}

Attributes = dict[str, str]


@dataclass(eq=False)
class Use:
    """A component or a build item."""

    part: str
    object_id: int
    transform: np.ndarray
    line: int


@dataclass
class Object:
    name: str
    default_property: tuple[int, int]  # a group's id and an index into it, or −1
    vertices: array.array = field(default_factory=lambda: array.array("d"))
    triangles: array.array = field(default_factory=lambda: array.array("q"))
    properties: array.array = field(default_factory=lambda: array.array("q"))  # triangle, group, and three indices
    components: list[Use] = field(default_factory=list)


@dataclass
class Group:
    """A resource that triangles take their look from."""

    tag: str
    attributes: Attributes
    entries: list[tuple[Attributes, int]] = field(default_factory=list)  # with their lines


class Model:
    def __init__(self, package: Package, name: str) -> None:
        self.name = name
        self.objects: dict[int, Object] = {}
        self.groups: dict[int, Group] = {}
        self.build: list[Use] = []
        self.warnings: dict[str, None] = {}
        self._object, self._group = Object("", (-1, -1)), Group("", {})
        self._in_mesh = False
        try:
            markup.scan(package.chunks(name), self._start)
        except InputError as error:
            raise InputError(f"{name}, {error}" if str(error).startswith("line") else str(error)) from None

    def _start(self, tag: str, given: Attributes, line: int) -> None:
        try:
            if tag == "triangle" and self._in_mesh:
                self._add_triangle(given)
            elif tag == "vertex" and self._in_mesh:
                self._object.vertices.extend((float(given["x"]), float(given["y"]), float(given["z"])))
            else:
                self._add_other(tag, given, line)
        except KeyError as error:
            text.refuse(line, f"<{tag}> has no {error}")
        except (ValueError, OverflowError):
            if any("," in value for value in given.values()):  # each number stands alone, so it is a decimal comma
                self._start(tag, {key: value.replace(",", ".") for key, value in given.items()}, line)
            else:
                text.refuse(line, f"<{tag}> has a number that is not valid")

    def _add_triangle(self, given: Attributes) -> None:
        current = self._object
        if "p1" in given:
            first, group = given["p1"], int(given.get("pid", current.default_property[0]))
            indices = int(first), int(given.get("p2", first)), int(given.get("p3", first))
            current.properties.extend((len(current.triangles) // 3, group, *indices))
        elif "paint_color" in given or "slic3rpe:mmu_segmentation" in given:
            self.warnings["colours that were painted in a slicer are not read"] = None
        current.triangles.extend((int(given["v1"]), int(given["v2"]), int(given["v3"])))

    def _add_other(self, tag: str, given: Attributes, line: int) -> None:
        if tag == "object":
            group, index = array.array("q", (int(given.get("pid", -1)), int(given.get("pindex", 0))))
            self._object = self.objects[int(given["id"])] = Object(given.get("name", ""), (group, index))
        elif tag in ("component", "item"):
            matrix = np.eye(4)
            if "transform" in given:  # four rows of three, for row vectors
                matrix[:3] = np.array(given["transform"].split(), float).reshape(4, 3).T
            part = next((part_name(value) for key, value in given.items() if key.endswith(":path")), self.name)
            use = Use(part, int(given["objectid"]), checks.matrix("transform", matrix), line)
            (self.build if tag == "item" else self._object.components).append(use)
        elif tag in _GROUPS:
            self._group = self.groups[int(given["id"])] = Group(tag, given)
        elif tag in _ENTRIES:
            self._group.entries.append((given | {k: given[k].replace(",", ".") for k in "uv" if k in given}, line))
        elif tag in ("mesh", "slice", "displacementmesh"):
            self._in_mesh = tag == "mesh"  # the others have vertices too
        if tag in _UNREAD:
            self.warnings[_UNREAD[tag]] = None
