"""glTF's points, lines, line loops and line strips."""

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.gltf.accessors import read_accessor
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.materials import Materials
from ropetrace.formats.gltf.objects import Object
from ropetrace.formats.gltf.primitives import TRIANGLES, Primitive
from ropetrace.scene import Lines, Material, Points
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.material import default_material

POINTS, LINES, _LOOP, _STRIP = range(4)
_PRIMITIVE_BYTES, _ELEMENT_BYTES = 65536, 64  # the first stands for the time that choosing a radius takes


def capsule_primitives(mesh: Object) -> list[Object]:
    found = (each for each in mesh.children("primitives") if each.integer("mode", TRIANGLES) < TRIANGLES)
    return [each for each in found if "POSITION" in each.child("attributes")]


def read_capsules(document: Document, materials: Materials, mesh: Object) -> list[tuple[Capsules, Material]]:
    """One for each primitive. A damaged one is left out."""
    read = []
    for source in capsule_primitives(mesh):
        document.spend(_PRIMITIVE_BYTES, source)
        try:
            shape = _shape(document, mesh, source)
            material = materials.of(source).material if "material" in source else None
        except InputError as error:
            source.warn(f"points or lines are left out: {error}")
            continue
        material = material or default_material(shape.colors is not None)
        if material.textures() or source.children("targets") or "JOINTS_0" in source.child("attributes"):
            source.warn("points and lines get no texture coordinates, morph targets or skins")
        read += [(shape, material)] if shape.element_count() else []
    return read


def _shape(document: Document, mesh: Object, source: Object) -> Capsules:
    primitive, mode = Primitive.open(document, source), source.integer("mode")
    count = len(positions := primitive.attribute("POSITION", 3))
    indices = primitive.indices(count)
    document.spend(_ELEMENT_BYTES * (count if indices is None else len(indices)), source)
    indices = np.arange(count) if indices is None else indices
    if not len(indices):
        source.fail("it has no vertices")
    if mode == POINTS and not (good := np.isfinite(positions[indices]).all(1)).all() and good.any():
        source.warn(f"{np.count_nonzero(~good):,} points are NaN or infinite, and are left out")
        indices = indices[good]
    kept, order = (indices, indices) if mode == POINTS else np.unique(indices, return_inverse=True)
    arrays = primitive.vertices(count, kept, (0, 1), 0)
    vertices, colors = arrays["vertices"], arrays.get("colors")
    if "origin" in mesh.extras:
        vertices = vertices + np.array(mesh.extras.vector("origin", (0, 0, 0)))
    radius = mesh.extras.number("radius", 0, 0) if "radius" in mesh.extras else None
    radii = read_accessor(document, mesh.extras, "radii", 1)[:, 0] if "radii" in mesh.extras else radius
    if mode == POINTS:
        return Points(vertices, colors, radii, name=mesh.name)
    order = np.append(order, order[0]) if mode == _LOOP else order
    ends = order[: len(order) // 2 * 2].reshape(-1, 2) if mode == LINES else np.column_stack([order[:-1], order[1:]])
    return Lines(vertices, ends, colors, radii, name=mesh.name)
