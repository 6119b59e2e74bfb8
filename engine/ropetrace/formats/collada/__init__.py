"""COLLADA 1.4 and 1.5. pycollada refuses files that real exporters write and poses no skins, so it is read here."""

import functools
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import instancing, limits, markup, rigging
from ropetrace.formats.collada.bindings import Bindings
from ropetrace.formats.collada.document import Document, child, finite, refuse
from ropetrace.formats.collada.geometry import read_geometry
from ropetrace.formats.collada.skins import Skins
from ropetrace.scene import Node, Scene, checks
from ropetrace.scene.transform import compose, look_at, quaternion_rotation

_SLOT_BYTES = 256  # stands for the time that each material of each node takes
_TURNS = {"Z_UP": [[1, 0, 0], [0, 0, 1], [0, -1, 0]], "X_UP": [[0, -1, 0], [1, 0, 0], [0, 0, 1]]}
_TRANSFORM_LENGTHS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9}
_SHAPES = ("instance_geometry", "instance_controller")
_UNREAD = {
    "instance_light": "lights are not read from COLLADA",
    "instance_camera": "cameras are not read from COLLADA",
    "channel": "animations are not read from COLLADA",
    "morph": "morphs are shown in their base shape",
    "skew": "skew transforms are not applied",
}


def read(path: Path) -> Scene:
    scene = Scene()
    document = Document(path, scene.warnings)
    scene.warnings += [warning for tag, warning in _UNREAD.items() if document.root.find(f".//{tag}") is not None]
    nodes = _Nodes(document)
    instancing.add_trees(scene, _roots(document), nodes.children, nodes.make)
    nodes.pose_skins()
    rigging.turn_roots(scene, _to_world(document.root))
    return scene


def _roots(document: Document) -> list[Element]:
    chosen, first = document.root.find("scene/instance_visual_scene"), document.root.find(".//visual_scene")
    shown = first if chosen is None else document.follow(chosen, "url", "visual_scene")
    return document.root.findall("library_geometries/geometry") if shown is None else shown.findall("node")


def _to_world(root: Element) -> np.ndarray:
    """From the file's unit and up axis to metres and y."""
    unit = root.find("asset/unit")
    try:
        metres = checks.positive()("", 1 if unit is None else float(unit.get("meter", "1").replace(",", ".")))
    except ValueError:
        refuse(child(root, "asset/unit"), "needs a length in metres above 0")
    return compose(rotation=_TURNS.get(root.findtext("asset/up_axis", "").strip().upper()), scale=metres)


class _Nodes:
    """Makes a node for each <node> and each shape. A <node> that holds one shape and nothing else takes its mesh."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._geometry = functools.cache(functools.partial(read_geometry, document))
        self._bindings = Bindings(document)
        self._deformer = functools.cache(self._read_deformer)
        self._made: dict[Element, Node] = {}
        self._skinned: list[tuple[Node, Element]] = []
        self._template = functools.cache(self._describe)

    def children(self, element: Element) -> list[Element]:
        if self._sole_shape(element) is not None:
            return []
        return [
            self._document.follow(item, "url", "node") if item.tag == "instance_node" else item
            for item in element
            if item.tag in ("node", "instance_node", *_SHAPES) and self._is_here(item)
        ]

    def make(self, element: Element) -> Node:
        first = self._template(element)
        self._document.budget.spend(_SLOT_BYTES * len(first.materials))
        node = first.lone_copy()
        self._made.setdefault(element, node)
        if element.tag == "instance_controller":
            self._skinned.append((node, element))
        return node

    def pose_skins(self) -> None:
        """Once all nodes are in the scene."""
        skins = Skins(self._document, self._made)
        for node, instance in self._skinned:
            geometry, bind_shape, skin = self._under(instance)
            if skin is not None and (found := self._geometry(geometry)):
                skins.pose(node, instance, skin, bind_shape, found.sources)

    def _is_here(self, instance: Element) -> bool:
        if instance.get("url", "").find("#") > 0:
            self._document.companions.warn(f"{instance.get('url')!r} is in another file, which is not read")
            return False
        return True

    def _sole_shape(self, element: Element) -> Element | None:
        if element.tag != "node":
            return element
        held = [item for item in element if item.tag in ("node", "instance_node", *_SHAPES)]
        return held[0] if len(held) == 1 and held[0].tag == "instance_geometry" and self._is_here(held[0]) else None

    def _describe(self, element: Element) -> Node:
        transform = functools.reduce(np.matmul, (_transform(item) for item in element), np.eye(4))
        node = Node(name=element.get("name") or element.get("id", ""))
        node.visible = not re.fullmatch(r"\s*(0([.,]0*)?|false)\s*", element.findtext("extra/technique/visibility", ""))
        if (shape := self._sole_shape(element)) is not None:
            geometry, bind_shape, _ = self._under(shape)
            transform = transform @ bind_shape
            if found := self._geometry(geometry):
                node.mesh, node.materials = found.mesh, self._bindings.materials(shape, found)
                node.name = node.name or node.mesh.name
        try:
            node.transform = transform
        except InputError as error:
            raise InputError(f"line {markup.line_of(element)}: {error}") from None
        return node

    def _under(self, shape: Element) -> tuple[Element, np.ndarray, Element | None]:
        """The geometry under any skin and morph, the matrix that puts it in the pose it was bound in, and the skin."""
        found, matrix, skin = shape, np.eye(4), None
        if shape.tag != "geometry":
            found = self._document.follow(shape, "url", shape.tag.removeprefix("instance_"))
        for _ in range(limits.DEEPEST_PARTS):
            if found.tag == "geometry":
                return found, matrix, skin
            deformer, bind_shape = self._deformer(found)
            matrix, skin = matrix @ bind_shape, deformer if skin is None and deformer.tag == "skin" else skin
            found = self._document.follow(deformer, "source", "geometry", "controller")
        refuse(found, "deforms itself")

    def _read_deformer(self, controller: Element) -> tuple[Element, np.ndarray]:
        deformer = child(controller, "skin" if controller.find("morph") is None else "morph")
        bind_shape = deformer.find("bind_shape_matrix")
        return deformer, np.eye(4) if bind_shape is None else finite(bind_shape, 16).reshape(4, 4)


def _transform(element: Element) -> np.ndarray:
    if element.tag not in _TRANSFORM_LENGTHS:
        return np.eye(4)
    values = finite(element, _TRANSFORM_LENGTHS[element.tag])
    match element.tag:
        case "matrix":
            return values.reshape(4, 4)
        case "translate":
            return compose(values)
        case "scale":
            return compose(scale=values)
        case "rotate":
            half, length = np.radians(values[3]) / 2, np.linalg.norm(values[:3])
            return compose(rotation=quaternion_rotation([*values[:3] * np.sin(half), length * np.cos(half)]))
    return look_at(*values.reshape(3, 3))
