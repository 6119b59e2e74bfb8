"""The primvars of one prim that its materials read, in any interpolation."""

import functools

import numpy as np
from pxr import Usd, UsdGeom

from ropetrace.formats import assembly
from ropetrace.formats.assembly import Indexed
from ropetrace.formats.usd.context import Context, original
from ropetrace.formats.usd.materials import DISPLAYED, Look

Rows = dict[str, np.ndarray]  # for each interpolation, the element that each corner reads
_USUAL_UV = ("st", "st0", "st_0", "UVMap", "uv")
_ROLES = ("TextureCoordinate", "Color")


class Primvars:
    def __init__(self, context: Context, prim: Usd.Prim, looks: list[Look]) -> None:
        self._context, self._prim, self._looks = context, prim, looks
        self.find = functools.cache(self._find)
        wanted = list(dict.fromkeys(name for look in looks for name in look.uv_names.values()))
        given = UsdGeom.PrimvarsAPI(prim).GetPrimvarsWithAuthoredValues()
        own, painted = ([p.GetPrimvarName() for p in given if p.GetTypeName().role == role] for role in _ROLES)
        named = [name for name in wanted if self.find(name)]
        usual = [name for name in (*_USUAL_UV, *own) if self.find(name)]
        # A texture that names no set, or one that is missing, reads the first.
        names = list(dict.fromkeys(named + usual if named == wanted else usual[:1] + named + usual))
        self.uv_names = tuple(names[:2])
        if set(named) - set(self.uv_names):
            context.warn(f"{prim.GetPath()} has textures on more than two sets of uv; the others get the first")
        if wanted and not names and prim.IsA(UsdGeom.Mesh):
            context.warn(f"{prim.GetPath()} has textures, but no texture coordinates")
        colors = [look.colors for look in looks if look.colors]
        # Blender writes vertex colours under their own names, and no material that reads them.
        self.color = next(filter(None, map(self.find, colors + painted * (DISPLAYED in looks))), None)
        if not (wanted or colors) and set(painted) - {"displayColor"}:
            context.warn("vertex colours that a material does not name are not shown")
        self.opacity = self.find("displayOpacity") if DISPLAYED in looks else None

    def identity(self) -> tuple:
        used = (self.color, self.opacity, *map(self.find, self.uv_names))
        owners = tuple(each and (original(each.GetAttr().GetPrim()).GetPath(), each.GetName()) for each in used)
        return owners, tuple(look.colors is None for look in self._looks)

    def uv(self, rows: Rows) -> dict[str, Indexed]:
        found = dict(zip(("uv", "uv2"), (self.read(self.find(name), rows, 2) for name in self.uv_names), strict=False))
        return {key: Indexed(assembly.top_left_uv(each.values), each.rows) for key, each in found.items() if each}

    def normals(self, rows: Rows) -> Indexed | None:
        found, mesh = self.read(self.find("normals"), rows, 3), UsdGeom.PointBased(self._prim)
        if found is None:
            values = self._context.array(mesh.GetNormalsAttr(), float, 3)
            found = self.indexed("normals", values, rows.get(mesh.GetNormalsInterpolation()))
        return found and Indexed(assembly.unit_normals(found.values), found.rows)

    def colors(self, rows: Rows) -> Indexed | None:
        """Linear RGBA."""
        color, opacity = self.read(self.color, rows, 3), self.read(self.opacity, rows, 1)
        if not (color or opacity):
            return None
        none = rows["constant"]
        color = color or Indexed(np.array([assembly.UNCOLOURED]), none)
        opacity = opacity or Indexed(np.ones((1, 1)), none)
        example, kind = assembly.distinct([color.rows.ravel(), opacity.rows.ravel()])
        values = np.hstack([each.values[each.rows.ravel()[example]] for each in (color, opacity)])
        return Indexed(np.nan_to_num(values, nan=1).clip(0, 1), kind.reshape(none.shape))

    def read(self, primvar: UsdGeom.Primvar | None, rows: Rows, width: int) -> Indexed | None:
        if primvar is None:
            return None
        values = np.array(self._context.value(primvar.GetAttr(), []), float)
        self._context.budget.spend(values.nbytes)
        values = values.reshape(-1, max(values.shape[-1], 1) if width > 1 and values.ndim else 1)
        if values.shape[1] < width:
            return None
        name, index = primvar.GetPrimvarName(), rows.get(primvar.GetInterpolation())
        if primvar.IsIndexed():
            found = self.indexed(name, self._context.array(primvar.GetIndicesAttr(), np.int64), index, share=False)
            if found is None:
                return None
            index = found.values[found.rows]
        return self.indexed(name, values[:, :width], index)

    def indexed(self, name: str, values: np.ndarray, rows: np.ndarray | None, share: bool = True) -> Indexed | None:
        if not len(values):
            return None
        if rows is None or not 0 <= rows.min() <= rows.max() < len(values):
            self._context.warn(f"{self._prim.GetPath()}: {name} has too few values for its interpolation; it is unused")
            return None
        if not share or len(values) < rows.size / 2:
            return Indexed(values, rows)
        values, kinds = assembly.by_value(values)  # a value for every corner would part the corners of every vertex
        return Indexed(values, kinds[rows])

    def _find(self, name: str) -> UsdGeom.Primvar | None:
        if not name.replace(":", "_").isidentifier():
            return None
        found = UsdGeom.PrimvarsAPI(self._prim).FindPrimvarWithInheritance(name)
        return found if found and found.HasAuthoredValue() else None
