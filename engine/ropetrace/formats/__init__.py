"""Files to and from scene data, with one module for each format."""

from ropetrace.formats.loading import load, save_scene

__all__ = ["load", "save_scene"]
