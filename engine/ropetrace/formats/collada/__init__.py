"""COLLADA 1.4 and 1.5. trimesh's loader copies instances and drops transparency and the up axis, so it is read here."""

import functools
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import instancing, limits, markup
from ropetrace.formats.collada.document import Document, child, numbers, refuse
from ropetrace.formats.collada.effects import read_material
from ropetrace.formats.collada.geometry import read_mesh
from ropetrace.scene import Material, Node, Scene, checks
from ropetrace.scene.material import default_material
from ropetrace.scene.transform import compose, look_at, quaternion_rotation

_TURNS = {"Z_UP": [[1, 0, 0], [0, 0, 1], [0, -1, 0]], "X_UP": [[0, -1, 0], [1, 0, 0], [0, 0, 1]]}
_TRANSFORM_LENGTHS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9}
_SHAPES = ("instance_geometry", "instance_controller")
_UNREAD = {
    "instance_light": "lights are not read from COLLADA",
    "instance_camera": "cameras are not read from COLLADA",
    "channel": "animations are not read from COLLADA",
    "instance_controller": "skins and morphs are shown in their rest pose",
    "skew": "skew transforms are not applied",
}


def read(path: Path) -> Scene:
    scene = Scene()
    document = Document(path, scene.warnings)
    scene.warnings += [warning for tag, warning in _UNREAD.items() if document.root.find(f".//{tag}") is not None]
    nodes = _Nodes(document)
    instancing.add_trees(scene, _roots(document), nodes.children, nodes.make)
    to_world = _to_world(document.root)
    for root in scene.roots:
        root.transform = to_world @ root.transform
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
        self._mesh = functools.cache(functools.partial(read_mesh, document))
        self._material = functools.cache(functools.partial(read_material, document))
        self._plain = functools.cache(default_material)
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
        return Node(name=first.name, transform=first.transform, mesh=first.mesh, materials=first.materials)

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
        shape = self._sole_shape(element)
        if shape is not None:
            geometry, bind_shape = self._geometry(shape)
            transform = transform @ bind_shape
            if found := self._mesh(geometry):
                node.mesh, symbols = found
                targets = {use.get("symbol"): use.get("target") for use in shape.iter("instance_material")}
                has_colors = node.mesh.colors is not None
                node.materials = tuple(self._bound(targets.get(symbol), symbol, has_colors) for symbol in symbols)
                node.name = node.name or node.mesh.name
        try:
            node.transform = transform
        except InputError as error:
            raise InputError(f"line {markup.line_of(element)}: {error}") from None
        return node

    def _bound(self, target: str | None, symbol: str, has_colors: bool) -> Material:
        material = self._document.find(target or symbol, "material")
        if material is None and target:
            self._document.companions.warn(f"the material {target!r} is not in the file, so grey is used")
        return self._plain(has_colors) if material is None else self._material(material)

    def _geometry(self, shape: Element) -> tuple[Element, np.ndarray]:
        """The geometry under any skin and morph, and the matrix that puts it in the pose that it was bound in."""
        found, matrix = shape, np.eye(4)
        if shape.tag != "geometry":
            found = self._document.follow(shape, "url", shape.tag.removeprefix("instance_"))
        for _ in range(limits.DEEPEST_PARTS):
            if found.tag == "geometry":
                return found, matrix
            deformer = child(found, "skin" if found.find("morph") is None else "morph")
            for item in deformer.findall("bind_shape_matrix"):
                matrix = matrix @ _finite(item, 16).reshape(4, 4)
            found = self._document.follow(deformer, "source", "geometry", "controller")
        refuse(found, "deforms itself")


def _finite(element: Element, length: int) -> np.ndarray:
    values = numbers(element)
    if len(values) != length or not (np.abs(values) <= checks.LARGEST).all():
        refuse(element, f"needs {length} finite numbers")
    return values


def _transform(element: Element) -> np.ndarray:
    if element.tag not in _TRANSFORM_LENGTHS:
        return np.eye(4)
    values = _finite(element, _TRANSFORM_LENGTHS[element.tag])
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
