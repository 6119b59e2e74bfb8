"""Procedural models and textures for the built-in scenes. Lengths are in metres, and y is up."""
