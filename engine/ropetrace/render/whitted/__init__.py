"""Whitted mode, traced in the order of the rays' priorities, after Yagel's "Priority-driven ray tracing" paper."""

from ropetrace.render.whitted.tracer import Whitted

__all__ = ["Whitted"]
