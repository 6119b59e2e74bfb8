"""The TOML scene file, which docs/scene-file.md describes.

Reading goes from text (`document`) to plain data to a scene (`read`, `read_library`, `read_nodes`). Saving starts from
the plain data of the file that the scene came from and changes only what no longer reads as the scene's value
(`write`, `write_library`, `write_nodes`). Then it makes the same changes to that file's text (`rewriting`).
"""
