"""Real-time ray tracing in OpenGL 4.3 compute shaders."""

from ropetrace.errors import Error, FileError, GLError, InputError, ShaderError
from ropetrace.formats import load
from ropetrace.scene import Camera, Image, Light, Material, Mesh, Node, Scene, Settings, Sky, Texture

__version__ = "0.1.0"

__all__ = [
    "Camera", "Error", "FileError", "GLError", "Image", "InputError", "Light", "Material", "Mesh", "Node", "Scene",
    "Settings", "ShaderError", "Sky", "Texture", "load",
]  # fmt: skip
