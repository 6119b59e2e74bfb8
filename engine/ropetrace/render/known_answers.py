"""Scenes whose answers are known in closed form, which tell whether a driver runs the shaders correctly."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ropetrace.render.renderer import Renderer
from ropetrace.scene import Camera, Light, Material, Scene, primitives
from ropetrace.scene.transform import compose


@dataclass(frozen=True)
class Check:
    name: str
    error: float
    limit: float

    @property
    def passed(self) -> bool:
        return self.error <= self.limit  # false for NaN


def check_known_answers() -> Iterator[Check]:
    """A grey floor under a point light and a uniform sky; then rays from inside two instances of a ball."""
    albedo, height, intensity, sky = 0.5, 2.0, 3.0, 0.25
    scene = Scene(environment=(sky, sky, sky))
    scene.add(primitives.plane(), Material(color=(albedo,) * 3, specular=0), compose(scale=100))
    scene.add(Light.point((0, height, 0), intensity=intensity))
    camera = Camera.look_at((0, 5, 0), (0, 0, 0), projection="orthographic", height=4)
    along = (np.arange(64) + 0.5) / 16 - 2
    distance = np.sqrt(along**2 + along[:, None] ** 2 + height**2)
    radiance = albedo * (sky + intensity * height / distance**3 / np.pi)

    with Renderer(scene) as renderer:
        for mode in ("reference", "fast"):
            frame = renderer.render(size=(64, 64), mode=mode, spp=16, camera=camera, layers=("color", "depth"))
            yield Check(f"{mode} light", float(np.abs(frame.color / radiance[..., None] - 1).max()), 0.01)
        yield Check("depth", float(np.abs(frame["depth"] / 5 - 1).max()), 1e-5)

        ball = primitives.sphere()
        scene.add(ball, transform=compose((5, 3, 0)))
        scene.add(ball, transform=compose((0, 3, 0)))
        hits = renderer.cast((0, 3, 0), ball.vertices)
        yield Check("watertight rays", float(np.abs(hits.t - 1).max()), 1e-4)
