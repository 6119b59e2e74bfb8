"""Random calibrated cameras around a pile."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from ropetrace.generate.config import Config, one_of
from ropetrace.scene import Camera
from ropetrace.scene.lens import Calibration
from ropetrace.scene.transform import compose, euler_rotation

if TYPE_CHECKING:
    from ropetrace.generate.piles import Pile

_LOWEST_OVER_A_BIN = 45.0  # degrees; from lower, its wall hides too much
_CLEARANCE = 1.3  # of a body's radius


def draw_cameras(pile: "Pile", config: Config, rng: Generator, count: int | None = None) -> list[Camera]:
    """`count`, or else `config.views`. Each looks near one of the objects, from outside of every body."""
    lens, (low, high) = _lens(config, rng.uniform(*config.fov)), config.elevation
    if pile.place.bin:
        low = max(low, min(_LOWEST_OVER_A_BIN, high))
    cameras = []
    for _ in range(config.views if count is None else count):
        # Even over the area of the band, and not over its angles.
        elevation = np.degrees(np.arcsin(rng.uniform(*np.sin(np.radians([low, high])))))
        turn = euler_rotation((-elevation, rng.uniform(0, 360), 0)) @ euler_rotation((0, 0, rng.uniform(*config.roll)))
        target = pile.centre + rng.uniform(0, 0.6) * (one_of(rng, pile.positions) - pile.centre)
        distance = rng.uniform(*config.distance or _distances(pile, config, lens))
        while not _is_clear(pile, target + distance * turn[:, 2], (config.baseline or 0) * turn[:, 0]):
            distance *= 1.1
        cameras.append(Camera(transform=compose(target + distance * turn[:, 2], turn), calibration=lens, fov=lens.fov))
    return cameras


def right_of(camera: Camera, baseline: float) -> Camera:
    """The other camera of a rectified stereo pair."""
    return camera.placed(compose(baseline * camera.axes()[:, 0]))


def reach_of_cameras(pile: "Pile", config: Config) -> float:
    """No camera is farther than this from the vertical through the origin."""
    farthest = (config.distance or _distances(pile, config, _lens(config, config.fov[0])))[1]
    aside = np.linalg.norm(pile.spheres[:, :3:2], axis=1) + _CLEARANCE * pile.spheres[:, 3]
    ahead = farthest * np.cos(np.radians(config.elevation[0])) + np.linalg.norm(pile.positions[:, ::2], axis=1).max()
    return float(max(ahead, 1.2 * aside.max())) + (config.baseline or 0)


def _lens(config: Config, fov: float) -> Calibration:
    matrix = config.K or Camera(fov=fov).to_opencv(config.size)[0]
    return Calibration.from_matrix(matrix, size=config.size)


def _distances(pile: "Pile", config: Config, lens: Calibration) -> tuple[float, float]:
    """At a zoom of 1, the pile just spans the image's shorter side."""
    distance = pile.radius / min(lens.size[0] / lens.fx, lens.size[1] / lens.fy) * 2
    return distance / config.zoom[1], distance / config.zoom[0]


def _is_clear(pile: "Pile", eye: np.ndarray, to_right_eye: np.ndarray) -> bool:
    eyes = np.array([eye, eye + to_right_eye])[:, None]
    in_body = np.linalg.norm(eyes - pile.spheres[:, :3], axis=2) < _CLEARANCE * pile.spheres[:, 3]
    return not (in_body.any() or any(((eyes > box[0]) & (eyes < box[1])).all(2).any() for box in pile.place.solids()))
