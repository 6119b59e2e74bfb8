"""USD's points and curves."""

import numpy as np
from pxr import Usd, UsdGeom

from ropetrace.errors import InputError
from ropetrace.formats import assembly
from ropetrace.formats.text import AGAIN
from ropetrace.formats.usd.context import Context
from ropetrace.formats.usd.primvars import Primvars, Rows
from ropetrace.scene import Lines, Mesh

KINDS = ("Points", "BasisCurves")
_ELEMENT_BYTES = 128


def read_capsules(context: Context, prim: Usd.Prim, primvars: Primvars) -> Mesh | None:
    positions = context.array(UsdGeom.PointBased(prim).GetPointsAttr(), np.float32, 3)
    if not len(positions):
        return None
    context.budget.spend(_ELEMENT_BYTES * len(positions))
    each = np.arange(len(positions))
    rows = {"constant": 0 * each, "uniform": 0 * each, "vertex": each, "varying": each, "faceVarying": each}
    if not prim.IsA(UsdGeom.BasisCurves):
        colors, radii = _looks(context, UsdGeom.Points(prim), primvars, rows)
        return assembly.point_cloud(positions, colors, prim.GetName(), context.companions.warnings, radii)

    curves = UsdGeom.BasisCurves(prim)
    sizes = context.array(curves.GetCurveVertexCountsAttr(), np.int64)
    if (sizes < 0).any() or sizes.sum() != len(positions):
        raise InputError(f"it has {len(positions)} points, which do not make up its curves; {AGAIN}")
    if context.value(curves.GetTypeAttr()) != "linear":
        context.warn("cubic curves are drawn as straight lines between their control points")
    segments, lasts = assembly.polyline_segments(sizes), np.cumsum(sizes) - 1
    if context.value(curves.GetWrapAttr()) == "periodic":
        segments = np.vstack([segments, np.column_stack([lasts, lasts + 1 - sizes])[sizes > 2]])
    colors, radii = _looks(context, curves, primvars, rows | {"uniform": np.arange(len(sizes)).repeat(sizes)})
    positions = assembly.checked_positions(positions, assembly.counted("point"), segments)
    return Lines(positions, segments, colors, None if radii is None else radii[segments].mean(1), name=prim.GetName())


def _looks(
    context: Context, source: UsdGeom.Points | UsdGeom.BasisCurves, primvars: Primvars, rows: Rows
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Each point's colour and radius."""
    widths = primvars.read(primvars.find("widths"), rows, 1)
    if widths is None:
        given = context.array(source.GetWidthsAttr(), float, 1)
        interpolation = "constant" if len(given) == 1 else source.GetWidthsInterpolation()
        widths = primvars.indexed("widths", given, rows.get(interpolation))
    colors = primvars.colors(rows)
    radii = None if widths is None else np.abs(assembly.usable(widths.values))[widths.rows, 0] / 2
    return None if colors is None else colors.values[colors.rows], radii
