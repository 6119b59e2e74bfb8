"""3MF with its materials and production extensions. trimesh's loader drops every colour, so it is read here."""

import functools
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, instancing
from ropetrace.formats.files import read_bytes
from ropetrace.formats.text import AGAIN
from ropetrace.formats.threemf.looks import Looks
from ropetrace.formats.threemf.model import Model, Object, Use
from ropetrace.formats.threemf.package import Package
from ropetrace.scene import Material, Mesh, Node, Scene


def read(path: Path) -> Scene:
    package, scene = Package(read_bytes(path)), Scene()
    parts: dict[str, tuple[Model, Looks]] = {}

    def part(name: str) -> tuple[Model, Looks]:
        if name not in parts:
            model = Model(package, name)
            parts[name] = model, Looks(package, model)
        return parts[name]

    def target(use: Use) -> Object:
        objects = part(use.part)[0].objects
        if use.object_id not in objects:
            raise InputError(f"line {use.line}: the object {use.object_id} is not in the part {use.part!r}; {AGAIN}")
        return objects[use.object_id]

    @functools.cache
    def shape(name: str, number: int) -> tuple[Mesh | None, list[Material]]:
        model, looks = part(name)
        try:
            return _shape(model.objects[number], looks)
        except InputError as error:
            raise InputError(f"{name}, object {number}, {error}") from None

    def node(use: Use) -> Node:
        mesh, materials = shape(use.part, use.object_id)
        name = target(use).name or f"object {use.object_id}"
        return Node(name=name, transform=use.transform, mesh=mesh, materials=tuple(materials))

    root = part(package.root_model())[0]
    instancing.add_trees(scene, root.build, lambda use: target(use).components, node)
    scene.warnings += dict.fromkeys(warning for model, _ in parts.values() for warning in model.warnings)
    if not root.build:
        scene.warnings.append("the file's build is empty; if a slicer wrote it, save the project and not the G-code")
    return scene


def _shape(item: Object, looks: Looks) -> tuple[Mesh | None, list[Material]]:
    if not item.triangles:
        return None, []
    positions = np.frombuffer(item.vertices).reshape(-1, 3)
    corners = np.frombuffer(item.triangles, np.int64)
    assembly.checked_corners(corners, np.full(len(corners) // 3, 3), len(positions), assembly.counted("triangle"))
    positions = assembly.checked_positions(positions, assembly.counted("vertex"), corners)
    attributes, materials, slots = looks.of(item)
    return assembly.triangle_mesh(positions, corners.reshape(-1, 3), attributes, item.name, slots), materials
