"""Reference mode: the mean of unbiased paths, with no filter and no clamp."""

from ropetrace.render.reference.tracer import Reference, add_paths

__all__ = ["Reference", "add_paths"]
