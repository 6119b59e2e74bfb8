"""Depth and ids with no tree, after Ahmed, Shedeed and Hegazy (2015): sort, search, reject by box, intersect."""

from ropetrace.render.sweep.tracer import LAYERS, MOST_TRIANGLES, Sweep, obstacle, triangle_count

__all__ = ["LAYERS", "MOST_TRIANGLES", "Sweep", "obstacle", "triangle_count"]
