"""USD's meshes and basic shapes, with their primvars."""

import numpy as np
from pxr import Usd, UsdGeom

from ropetrace.errors import InputError
from ropetrace.formats import assembly, limits, rigging
from ropetrace.formats.polygons import triangulate
from ropetrace.formats.smoothing import smooth_normals
from ropetrace.formats.text import AGAIN
from ropetrace.formats.usd import capsules
from ropetrace.formats.usd.context import Context, original
from ropetrace.formats.usd.materials import Look, Materials
from ropetrace.formats.usd.primvars import Primvars
from ropetrace.formats.usd.shapes import SHAPES, read_shape
from ropetrace.scene import Material, Mesh

_CORNER_BYTES = 32


class Geometry:
    """Instances share a mesh, unless they inherit different primvars or their materials read different ones."""

    def __init__(self, context: Context) -> None:
        self.sources: dict[Mesh, np.ndarray] = {}  # for each vertex, the number of its point
        self._context, self._materials = context, Materials(context)
        self._meshes: dict[tuple, Mesh | None] = {}

    def reads(self, prim: Usd.Prim) -> bool:
        return prim.GetTypeName() in ("Mesh", *SHAPES, *capsules.KINDS)

    def of(self, prim: Usd.Prim) -> tuple[Mesh, tuple[Material, ...]] | None:
        if not self.reads(prim):
            return None
        subsets = [each for each in UsdGeom.Subset.GetGeomSubsets(UsdGeom.Imageable(prim), "face") if _is_bound(each)]
        looks = [self._materials.look(each.GetPrim()) for each in (prim, *subsets)]
        primvars = Primvars(self._context, prim, looks)
        key = original(prim).GetPath(), primvars.identity()
        if key not in self._meshes:
            if prim.IsA(UsdGeom.Mesh):
                self._meshes[key] = self._mesh(prim, subsets, looks, primvars)
            elif prim.GetTypeName() in SHAPES:
                self._meshes[key] = self._shape(prim, primvars)
            else:
                self._meshes[key] = capsules.read_capsules(self._context, prim, primvars)
        if (mesh := self._meshes[key]) is None:
            return None
        double_sided = bool(self._context.value(UsdGeom.Gprim(prim).GetDoubleSidedAttr()))
        translucent = mesh.colors is not None and primvars.opacity is not None and mesh.colors[:, 3].min() < 1
        options = primvars.uv_names[1:2], double_sided, mesh.colors is not None, bool(translucent)
        materials = tuple(self._materials.material(look, *options) for look in looks)
        return mesh, materials

    def _shape(self, prim: Usd.Prim, primvars: Primvars) -> Mesh | None:
        if (mesh := read_shape(self._context, prim)) is not None:
            self._context.budget.spend(_CORNER_BYTES * len(mesh.vertices))
            if colors := primvars.colors({"constant": np.zeros(len(mesh.vertices), int)}):
                mesh.colors = colors.values[colors.rows]
        return mesh

    def _mesh(
        self, prim: Usd.Prim, subsets: list[UsdGeom.Subset], looks: list[Look], primvars: Primvars
    ) -> Mesh | None:
        context, source = self._context, UsdGeom.Mesh(prim)
        sizes = context.array(source.GetFaceVertexCountsAttr(), np.int64)
        corners = context.array(source.GetFaceVertexIndicesAttr(), np.int64)
        if (sizes < 0).any() or sizes.sum() != len(corners):
            raise InputError(f"it has {len(corners)} corners, which do not make up its faces; {AGAIN}")
        if not (sizes > 2).any():  # as Blender writes a point cloud that it has imported
            return None if len(sizes) else capsules.read_capsules(context, prim, primvars)
        limits.check_triangles(len(corners) - 2 * len(sizes))
        context.budget.spend(_CORNER_BYTES * len(corners))
        positions = context.array(source.GetPointsAttr(), np.float32, 3)
        corners = assembly.checked_corners(corners, sizes, len(positions), assembly.counted("face"))
        positions = assembly.checked_positions(positions, assembly.counted("point"), corners)

        triangles, polygon = triangulate(positions, corners, sizes)
        solid = ~np.isin(polygon, context.array(source.GetHoleIndicesAttr(), np.int64))
        triangles, polygon = triangles[solid], polygon[solid]
        if not len(triangles):
            return None
        if context.value(source.GetOrientationAttr()) == "leftHanded":
            triangles = triangles[:, ::-1]
        slots = np.zeros(len(sizes), np.int64)
        for slot, subset in enumerate(subsets, 1):
            members = context.array(subset.GetIndicesAttr(), np.int64)
            slots[members[(members >= 0) & (members < len(sizes))]] = slot
        slots, faces = slots[polygon], corners[triangles]

        # The row of a primvar that each corner of each triangle reads.
        rows = {"constant": np.zeros_like(faces), "uniform": polygon[:, None].repeat(3, 1), "faceVarying": triangles}
        rows |= {"vertex": faces, "varying": faces}
        attributes = primvars.uv(rows)
        if normals := primvars.normals(rows):
            attributes["normals"] = normals
        elif context.value(source.GetSubdivisionSchemeAttr()) in ("catmullClark", "loop"):
            attributes["normals"] = smooth_normals(positions.astype(float), faces, np.zeros_like(polygon))
        if colors := primvars.colors(rows):
            plain = np.array([look.colors is None for look in looks])
            attributes = assembly.without_colors(attributes | {"colors": colors}, plain[slots])
        mesh = assembly.triangle_mesh(positions, faces, attributes, prim.GetName(), slots if subsets else None)
        self.sources[mesh] = rigging.positions_of(mesh, faces)
        return mesh


def _is_bound(subset: UsdGeom.Subset) -> bool:
    """Older exporters give a subset a material, but not the family that says so."""
    prim = subset.GetPrim()
    return bool(subset.GetFamilyNameAttr().Get() == "materialBind" or prim.GetRelationship("material:binding"))
