"""Turntables: one turn about the vertical through the subject's middle, of the camera or of the subject."""

import numpy as np

from ropetrace.scene.camera import Camera
from ropetrace.scene.keys import Key
from ropetrace.scene.node import Node
from ropetrace.scene.scene import Scene
from ropetrace.scene.transform import compose, euler_rotation, transform_points

CLIP = "--turntable"
_TURNS_TRIED = 24


def orbit(scene: Scene, camera: Camera, seconds: float) -> Node:
    """Add a node that carries the camera round."""
    middle = _middle(scene)
    return scene.add(camera.placed(compose(-middle)), parent=_pivot(scene, middle, seconds, 1))


def spin(scene: Scene, seconds: float) -> None:
    """Turn the subject. The scenery, the cameras and the lights stay, except for lamps within the subject's box."""
    if (bounds := scene.bounds(backdrops=False)) is None:
        return
    riders = [node for node in scene.roots if not _stays(node, bounds) and _holds_mesh(node)]
    stack = [child for rider in riders for child in rider.children]
    while stack:
        if _stays(node := stack.pop(), bounds):
            node.transform = node.world_transform
            scene.reparent(node, None)
        else:
            stack += node.children
    middle = bounds.mean(0)
    # It turns against the way that `orbit` goes, so that both show the same sides in the same order.
    table = scene.add(transform=compose(-middle), parent=_pivot(scene, middle, seconds, -1))
    for rider in riders:
        scene.reparent(rider, table)


def turns(scene: Scene) -> list[np.ndarray]:
    """Transforms that take the subject evenly through one turn."""
    middle = _middle(scene)
    rotations = (euler_rotation((0, 360 * step / _TURNS_TRIED, 0)) for step in range(_TURNS_TRIED))
    return [compose(middle, rotation) @ compose(-middle) for rotation in rotations]


def _middle(scene: Scene) -> np.ndarray:
    bounds = scene.bounds(backdrops=False)
    return np.zeros(3) if bounds is None else bounds.mean(0)


def _pivot(scene: Scene, middle: np.ndarray, seconds: float, sense: int) -> Node:
    pivot, settings = scene.add(transform=compose(middle)), scene.settings
    # The keys reach a whole turn beyond each end, for the shutter and the motion layer.
    start = settings.at or 0.0
    pivot.keys = tuple(Key(start + n * seconds, rotation=(0, 360 * n * sense, 0), clip=CLIP) for n in (-1, 2))
    settings.clip += (CLIP,) if settings.clip and CLIP not in settings.clip else ()
    return pivot


def _holds_mesh(node: Node) -> bool:
    return any(member.mesh is not None for member in node.walk())


def _stays(node: Node, bounds: np.ndarray) -> bool:
    if node.is_scenery:
        return True
    if (node.light is None and node.camera is None) or _holds_mesh(node):
        return False
    if node.light is None or node.light.kind == "sun":
        return True
    place = transform_points(node.world_transform, np.array([node.light.position]))[0]
    return bool(((place < bounds[0]) | (place > bounds[1])).any())
