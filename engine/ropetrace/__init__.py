"""Real-time ray tracing in OpenGL 4.3 compute shaders."""

import importlib
from typing import TYPE_CHECKING, Any

from ropetrace.errors import Error, FileError, GLError, InputError, ShaderError
from ropetrace.formats import load
from ropetrace.scene import (
    Camera,
    Image,
    Key,
    Light,
    Lines,
    Material,
    Mesh,
    Node,
    Points,
    Scene,
    Settings,
    Sky,
    Texture,
)

if TYPE_CHECKING:
    from ropetrace.notebook import show
    from ropetrace.render.frame import Frame
    from ropetrace.render.queries import Hits
    from ropetrace.render.renderer import Renderer
    from ropetrace.render.things import Thing

__version__ = "0.2.0"

__all__ = [
    "Camera", "Error", "FileError", "Frame", "GLError", "Hits", "Image", "InputError", "Key", "Light", "Lines",
    "Material", "Mesh", "Node", "Points", "Renderer", "Scene", "Settings", "ShaderError", "Sky", "Texture",
    "Thing", "load", "show",
]  # fmt: skip

# These need numba and moderngl, which are slow to import.
_LATE = {"Frame": "render.frame", "Hits": "render.queries", "Renderer": "render.renderer", "Thing": "render.things"}
_LATE |= {"show": "notebook"}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module 'ropetrace' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ropetrace.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
