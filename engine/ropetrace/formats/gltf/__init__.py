"""glTF 2.0, as text and as GLB. docs/gltf.md lists what is read and written."""

from ropetrace.formats.gltf.reading import read
from ropetrace.formats.gltf.writing import to_bytes, write

__all__ = ["read", "to_bytes", "write"]
