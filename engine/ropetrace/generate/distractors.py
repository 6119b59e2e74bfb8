"""Things that fall with the objects and get no label: packets, tins, balls and rings, or a user's own models."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from ropetrace.generate import finishes
from ropetrace.generate.bodies import Y_TO_Z_UP, Body
from ropetrace.generate.config import Config, count_in, one_of
from ropetrace.generate.hulls import around
from ropetrace.generate.models import Model
from ropetrace.scene import Scene, primitives
from ropetrace.scene.transform import transform_points

_RING_PIECES = 10


def draw_distractors(config: Config, rng: Generator, radius: float = 0.1) -> list[Body]:
    """`radius` is the mean of the objects', which the built-in shapes follow."""
    count = count_in(rng, config.distractors)
    if not config.distractor_models:
        return [_shape(rng, radius * rng.uniform(0.6, 1.1)) for _ in range(count)]
    files = [one_of(rng, config.distractor_models) for _ in range(count)]
    return [distractor_model(file, config).load().body for file in files]


def distractor_model(file: Path, config: Config) -> Model:
    return Model(file, file.stem, units=config.units, size=config.model_size, loading=(("model_up", config.model_up),))


def _shape(rng: Generator, size: float) -> Body:
    kind, material = one_of(rng, ("packet", "packet", "tin", "tin", "ball", "ring", "cone")), None
    match kind:
        case "packet":
            mesh, material = primitives.box(size * rng.uniform((0.7, 1, 0.25), (1.3, 1.7, 0.7))), finishes.printed(rng)
        case "tin":
            mesh = primitives.cylinder(size * rng.uniform(0.25, 0.5), size * rng.uniform(0.5, 1.6), 32)
            material = finishes.printed(rng)
        case "ball":
            mesh = primitives.sphere(size * rng.uniform(0.3, 0.5), 32)
        case "ring":
            mesh = primitives.torus(size * 0.55, size * rng.uniform(0.12, 0.22), 3 * _RING_PIECES)
        case _:
            mesh = primitives.cone(size * rng.uniform(0.35, 0.55), size * rng.uniform(0.9, 1.4), 32)
    scene = Scene()
    scene.add(mesh, material or finishes.plastic_or_metal(rng), Y_TO_Z_UP)
    triangles = transform_points(Y_TO_Z_UP, mesh.vertices)[mesh.faces]
    x, y, _ = triangles.mean(1).T
    sectors = np.floor(np.arctan2(x, y) / (2 * np.pi) * _RING_PIECES) * (kind == "ring")
    pieces = (around(triangles[sectors == sector].reshape(-1, 3), 2e-3 * size) for sector in np.unique(sectors))
    return Body(scene, kind, tuple(pieces))
