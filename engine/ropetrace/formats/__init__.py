"""Files to and from scene data, with one module for each format."""

from ropetrace.formats.loading import add_file, add_model, load, save_scene

__all__ = ["add_file", "add_model", "load", "save_scene"]
