"""Plain data: meshes, materials, lights, cameras and the tree of nodes. Needs only numpy."""

from ropetrace.scene.camera import Camera
from ropetrace.scene.capsules import Lines, Points
from ropetrace.scene.environment import Sky
from ropetrace.scene.keys import Key
from ropetrace.scene.light import Light
from ropetrace.scene.material import Material
from ropetrace.scene.mesh import Mesh
from ropetrace.scene.node import Node
from ropetrace.scene.scene import Scene
from ropetrace.scene.settings import Settings
from ropetrace.scene.texture import Image, Texture

__all__ = [
    "Camera", "Image", "Key", "Light", "Lines", "Material", "Mesh", "Node", "Points", "Scene", "Settings", "Sky",
    "Texture",
]  # fmt: skip
