"""A catalogue picture of any model: close framing, a studio's light, and a soft shadow on white."""

from collections.abc import Sequence

import numpy as np

from ropetrace.scene.bounds import bounds_of
from ropetrace.scene.camera import Camera
from ropetrace.scene.material import Material
from ropetrace.scene.scene import Scene
from ropetrace.scene.transform import IDENTITY, compose, euler_rotation

NAME = "product shot"  # of the camera
_FOV, _FILL = (
    24.0,
    0.8,
)  # a long lens keeps proportions; the subject takes this share of the frame, one way or the other
_ELEVATION, _ELEVATION_IF_FLAT = 16.0, 45.0
_AZIMUTH, _AZIMUTH_IF_DEEP, _AZIMUTH_IF_THIN = 28.0, 55.0, 16.0
_FLOOR = (0.7, 0.7, 0.7)  # bright, so that glass and metal show what the background suggests


def set_product_shot(scene: Scene, poses: Sequence[np.ndarray] = (IDENTITY,)) -> None:
    """Stage the scene, and add a camera that becomes the default. It holds the subject under each of `poses`.

    The scene's own lights and backdrops are hidden, and not removed. Doing it again replaces the camera and the floor.
    """
    for node in scene.nodes:
        if node.name == NAME and (node.camera or node.shadow_catcher) and not node.children:
            scene.remove(node)
        elif node.is_scenery or (node.light and all(member.mesh is None for member in node.walk())):
            node.visible = False
    width, height = scene.settings.size
    azimuth, elevation = _angles(scene.bounds(backdrops=False))
    camera = closely_framing(scene, euler_rotation((-elevation, azimuth, 0)), width / height, _FOV, poses)
    floor = scene.add_ground(shadow_catcher=True)
    floor.name, floor.material = NAME, Material(color=_FLOOR, roughness=1, specular=0, name="ground")
    scene.add(camera, name=NAME)
    scene.environment, scene.environment_intensity, scene.environment_rotation = "studio", 1.0, azimuth
    scene.background = "white" if scene.background == "environment" else scene.background
    scene.settings = scene.settings.override(camera=NAME, exposure=0)


def closely_framing(
    scene: Scene, axes: np.ndarray, aspect: float, fov: float, poses: Sequence[np.ndarray] = (IDENTITY,)
) -> Camera:
    """The nearest camera with these `axes` that has the subject's vertices in the middle of its frame."""
    placed = [(node.mesh, pose @ matrix) for node, matrix in scene.subject() for pose in poses]

    def reach(directions: np.ndarray) -> np.ndarray | None:
        """The least and the most that the subject measures along three directions of the camera's own."""
        measure = compose()
        measure[:3, :3] = directions @ axes.T
        return bounds_of((mesh, measure @ matrix) for mesh, matrix in placed)

    slopes = _FILL * np.tan(np.radians(fov) / 2) * np.array([aspect, 1])
    # A side of the frustum touches the subject where ±x / slope + z is greatest.
    sides = [reach(np.array([[way / slopes[0], 0, 1], [0, way / slopes[1], 1], [0, 0, 1]])) for way in (1, -1)]
    if sides[0] is None or sides[1] is None or not np.ptp(sides[0], axis=0).any():
        return Camera.framing(scene.bounds(backdrops=False), aspect, fov)
    positive, negative = sides[0][1, :2], sides[1][1, :2]
    eye = np.append((positive - negative) / 2 * slopes, ((positive + negative) / 2).max())
    return Camera(transform=compose(axes @ eye, axes), fov=fov, focus_distance=eye[2] - sides[0][:, 2].mean())


def _angles(bounds: np.ndarray | None) -> tuple[float, float]:
    """From the front and a little to the right, but so that the largest side shows."""
    width, height, depth = (1, 1, 1) if bounds is None else bounds[1] - bounds[0]
    azimuth = _AZIMUTH_IF_DEEP if depth > 1.5 * width else _AZIMUTH_IF_THIN if depth < 0.15 * width else _AZIMUTH
    return azimuth, _ELEVATION_IF_FLAT if height < 0.2 * min(width, depth) else _ELEVATION
