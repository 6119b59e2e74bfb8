"""The samplers of lamps, suns and the environment, on the real GLSL."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.formats.exr import write_exr
from ropetrace.gpu.passes import Inputs, Vec3
from ropetrace.scene import primitives, sky
from ropetrace.scene.transform import compose, look_at
from tracing import chi_square_deviation, lambert, run_glsl, sphere_grid, unit

COUNT = 40000
LAMPS, SUNS, ENVIRONMENT = range(3)
GRID = sphere_grid(768, 1024)


class Options(Inputs):
    point: Vec3
    normal: Vec3
    source: int  # 0 for local lights, 1 for suns, 2 for the environment
    sampled: bool


@pytest.fixture(scope="module")
def renderer(tmp_path_factory):
    rng, scene = np.random.default_rng(0), rt.Scene(environment_rotation=70)
    # Panels that face the origin from all round, none hiding another.
    for direction in sphere_grid(4, 6).reshape(-1, 3):
        distance = rng.uniform(1, 3)
        facing = look_at(direction * distance, (0, 0, 0)) @ compose(rotation=[[1, 0, 0], [0, 0, 1], [0, -1, 0]])
        scene.add(primitives.plane(0.25 * distance), lambert(0, emission=rng.uniform(0.2, 5)), facing)
    scene.add(rt.Light.sun((-1, -1, -1), angle=60))
    image = sky.directions(64) ** 2 + 30 * np.exp(20 * (sky.directions(64) @ unit(np.ones(3)) - 1))[..., None]
    path = tmp_path_factory.mktemp("sky") / "sky.exr"
    write_exr(path, {name: image[..., k].astype(np.float32) for k, name in enumerate("RGB")})
    scene.environment = path
    with rt.Renderer(scene) as renderer:
        yield renderer


def run(renderer, source, rows=None, normal=(0, 0, 0)):
    sampled = rows is None
    with renderer.job(rt.Camera()) as (job, _):
        options = {"point": -job.stage.copy.anchor, "normal": normal, "source": source, "sampled": sampled}
    return run_glsl(
        renderer, "lights", np.random.default_rng(1).random((COUNT, 3)) if sampled else rows, Options(**options)
    )


@pytest.mark.parametrize(("source", "normal"), [(LAMPS, (0, 0, 0)), (LAMPS, (0, 0.6, 0.8)), (ENVIRONMENT, (0, 0, 0))])
def test_samples_follow_the_density(renderer, source, normal):
    samples = run(renderer, source, normal=normal)
    samples = samples[samples[:, 7] > 0]
    densities = run(renderer, source, GRID.reshape(-1, 3), normal)[:, 7].reshape(GRID.shape[:2])
    assert chi_square_deviation(samples[:, :3], COUNT, densities) < 3.5
    traced = run(renderer, source, samples[:, :3], normal)[:, 7]
    assert (np.abs(traced / samples[:, 7] - 1) < 1e-3).mean() > 0.995


def test_a_sun_is_sampled_evenly_over_its_disc(renderer):
    height = 1 - np.cos(np.radians(30))
    densities = (GRID @ unit(np.ones(3)) > 1 - height) / (2 * np.pi * height)
    assert chi_square_deviation(run(renderer, SUNS)[:, :3], COUNT, densities) < 3.5


def test_the_environments_samples_add_up_to_its_light(renderer):
    radiance = run(renderer, ENVIRONMENT, GRID.reshape(-1, 3))[:, 4:7].mean(0, float)
    np.testing.assert_allclose(radiance, 1 / 3 + 30 / 40, rtol=0.01)  # the closed form of the image above
    np.testing.assert_allclose(run(renderer, ENVIRONMENT)[:, 4:7].mean(0) / (4 * np.pi), radiance, rtol=0.04)
