"""Priorities in fast and reference modes, where they decide which cells of the image get the next samples."""
