"""The radiance of the procedural environments, as latitude-longitude images.

Row 0 looks up. The middle column looks along −z, and columns to its right turn towards +x.
"""

import numpy as np

from ropetrace.scene.environment import Sky
from ropetrace.scene.light import Light

_ZENITH, _HORIZON, _GROUND = np.array([[0.16, 0.30, 0.62], [0.62, 0.70, 0.80], [0.20, 0.19, 0.18]])
_EXTINCTION = np.array([0.035, 0.075, 0.15])  # of one air mass
_SUN_DIAMETER = 1.0  # degrees


def directions(width: int) -> np.ndarray:
    """The direction of each pixel's centre, [width / 2, width, 3]."""
    polar = (np.arange(width // 2)[:, None] + 0.5) * (2 * np.pi / width)
    azimuth = (np.arange(width) + 0.5) * (2 * np.pi / width) - np.pi
    x, y, z = np.sin(polar) * np.sin(azimuth), np.cos(polar), -np.sin(polar) * np.cos(azimuth)
    return np.stack(np.broadcast_arrays(x, y, z), -1)


def _towards_sun(sky: Sky) -> np.ndarray:
    elevation, azimuth = np.radians([sky.sun_elevation, sky.sun_azimuth])
    return np.array([np.cos(elevation) * np.sin(azimuth), np.sin(elevation), np.cos(elevation) * np.cos(azimuth)])


def _transmittance(sky: Sky) -> np.ndarray:
    height = max(_towards_sun(sky)[1], 0)
    return np.exp(-_EXTINCTION / (height + 0.05 * np.exp(-8 * height)))


def sun_of(sky: Sky, intensity: float) -> Light:
    risen = float(np.clip(sky.sun_elevation / _SUN_DIAMETER + 0.5, 0, 1))
    strength = sky.sun_intensity * intensity * risen
    return Light.sun(-_towards_sun(sky), color=_transmittance(sky), intensity=strength, angle=_SUN_DIAMETER)


def sky_image(sky: Sky, width: int = 256) -> np.ndarray:
    """A gradient with a glow round the sun, over a hazy ground. It is drawn by eye, and leaves out the sun's disc."""
    rays, sun = directions(width), _towards_sun(sky)
    height, nearness = rays[..., 1:2], (rays @ sun)[..., None]
    sunlight = _transmittance(sky)
    horizon = _HORIZON * (1 + (sunlight / sunlight.mean() - 1) * (0.35 + 0.3 * nearness))
    above = _ZENITH + (horizon - _ZENITH) * np.exp(-4 * np.abs(height))
    above += sunlight * (0.22 * np.exp(5 * (nearness - 1)) + 0.7 * np.exp(60 * (nearness - 1)))
    below = _GROUND + (above - _GROUND) * np.exp(-9 * np.abs(height))
    daylight = 0.01 + 0.99 * np.clip((sun[1] + 0.15) / 0.5, 0, 1) ** 1.5
    return (np.where(height > 0, above, below) * daylight).astype(np.float32)


def studio_image(width: int = 512) -> np.ndarray:
    """A grey room with three soft boxes: a key at the front left, a fill at the right and a strip behind."""
    rays = directions(width)
    image = (0.16 + 0.16 * np.tanh(2 * rays[..., 1:2]) * 0.6) * np.ones(3)
    boxes = (
        ((-0.62, 0.62, 0.55), (0.36, 0.28), (7.0, 6.7, 6.3)),
        ((0.90, 0.22, 0.40), (0.26, 0.40), (1.7, 1.8, 2.0)),
        ((0.15, 0.72, -0.70), (0.60, 0.10), (5.0, 5.0, 5.2)),
    )
    for towards, (half_width, half_height), radiance in boxes:
        axis = np.array(towards) / np.linalg.norm(towards)
        right = np.cross(axis, (0, 1, 0)) / np.hypot(axis[0], axis[2])
        depth = np.maximum(rays @ axis, 1e-6)
        x, y = np.abs(rays @ right) / depth - half_width, np.abs(rays @ np.cross(right, axis)) / depth - half_height
        image += np.clip(0.5 - np.maximum(x, y) / 0.05, 0, 1)[..., None] * radiance
    return image.astype(np.float32)
