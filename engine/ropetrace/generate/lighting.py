"""A random environment and random lamps. The built-in ones give a white surface in the pile a radiance near 1."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from ropetrace.generate.config import Config, count_in, one_of
from ropetrace.scene import Light, Scene, Sky
from ropetrace.scene.transform import euler_rotation

_WAVELENGTHS = np.array([610e-9, 550e-9, 465e-9])  # that stand for red, green and blue
_SECOND_RADIATION_CONSTANT = 1.4388e-2  # metre kelvins
_WHITE = 6000  # kelvins


def add_lights(scene: Scene, config: Config, rng: Generator, distance: float = 1.5) -> None:
    """Set the environment, and add lamps about `distance` from the origin."""
    kind, fill = one_of(rng, config.environments), rng.uniform(0.25, 0.8)
    scene.environment_rotation, lamplight = rng.uniform(0, 360), np.pi * (1 - fill)
    if kind == "plain":
        scene.environment, scene.environment_intensity = tuple(_tint(rng.uniform(*config.temperature))), 1.5 * fill
    elif kind == "sky":
        scene.environment = Sky(sun_elevation=rng.uniform(35, 80), sun_intensity=rng.uniform(0.5, 2.6))
    elif kind == "studio":
        scene.environment, scene.environment_intensity = kind, 3 * fill
    else:  # an image in any units, which should be the main light
        scene.environment, scene.environment_intensity = kind, 1 / max(_mean_radiance(kind), 1e-12)
        lamplight *= 0.4
    shares = rng.exponential(size=count_in(rng, config.lamps)) ** 2  # mostly one leads, as a key light does
    for share in shares / shares.sum():
        towards = euler_rotation((-rng.uniform(30, 80), rng.uniform(0, 360), 0))[:, 2]
        away, color = distance * rng.uniform(0.8, 1), _tint(rng.uniform(*config.temperature))
        look = {"color": color, "intensity": lamplight * share * away**2, "radius": away * rng.uniform(0.02, 0.18)}
        if rng.random() < 0.3:
            cone = rng.uniform(25, 60)
            scene.add(Light.spot(away * towards, -towards, inner_angle=cone / 2, outer_angle=cone, **look), name="lamp")
        else:
            scene.add(Light.point(away * towards, **look), name="lamp")


def _tint(kelvins: float) -> np.ndarray:
    """A black body's colour by Planck's law, with a mean of 1."""
    own, white = (np.expm1(_SECOND_RADIATION_CONSTANT / (_WAVELENGTHS * each)) for each in (kelvins, _WHITE))
    return white / own / np.mean(white / own)


def _mean_radiance(file: Path) -> float:
    """As a level surface weighs it."""
    from ropetrace.gpu_scene.environment import read_environment

    rows = read_environment(file).mean((1, 2), dtype=float)
    polar = np.pi * (np.arange(len(rows)) + 0.5) / len(rows)
    return float(np.average(rows, weights=np.sin(2 * polar).clip(1e-3)))
