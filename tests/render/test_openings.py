"""Shadow rays that aim at a room's openings: far less noise, and the same light."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from tracing import floor_points, from_above, lambert

SIDE, HEIGHT, SKYLIGHT, SKY = 6.0, 3.0, 1.0, 8.0
OPTIONS = {"size": (48, 48), "camera": from_above(2.0)}


def room(walls, turn=0, ground=SIDE, environment=SKY):
    """With a square skylight in the middle of its ceiling."""
    scene, band = rt.Scene(environment=environment), (SIDE - SKYLIGHT) / 2
    scene.add(primitives.plane(ground), lambert())
    for quarter in range(4):
        around = compose(rotation=euler_rotation((0, 90 * quarter + turn, 0)))
        scene.add(primitives.box((SIDE, HEIGHT, 0.001)), walls, around @ compose((0, HEIGHT / 2, SIDE / 2)))
        scene.add(primitives.box((SIDE, 0.001, band)), walls, around @ compose((0, HEIGHT, (SIDE - band) / 2)))
    return scene


def spread(renderer, **options):
    return np.sqrt(np.var([renderer.render(seed=seed, **OPTIONS, **options).color for seed in range(4)], axis=0).mean())


@pytest.mark.parametrize(("turn", "ground"), [(0, SIDE), (30, 5000)], ids=["alone", "turned on a vast ground"])
def test_a_skylight_is_found_and_gives_its_true_light(turn, ground):
    with rt.Renderer(room(lambert(0), turn, ground)) as renderer:
        assert spread(renderer, spp=4, without="filter") < 0.4 * spread(renderer, spp=4, without="filter,guiding")
        found = renderer.render(spp=32, without="filter", **OPTIONS).color.mean()
    offsets = (floor_points(32, SKYLIGHT) + np.array([0, HEIGHT, 0])).reshape(-1, 1, 3) - floor_points(8, 2.0).reshape(
        -1, 3
    )
    irradiance = SKY * SKYLIGHT**2 * np.mean(HEIGHT**2 / (offsets**2).sum(-1) ** 2)
    assert found == pytest.approx(0.5 / np.pi * irradiance, rel=0.015)


@pytest.mark.parametrize("kind", ["matte", "glazed", "under an image"])
def test_bounced_light_agrees_with_reference_mode(kind):
    scene = room(lambert(0.8), environment="studio" if kind == "under an image" else SKY)
    if kind == "glazed":
        scene.add(
            primitives.plane(SKYLIGHT), rt.Material(color=1, transmission=1, roughness=0), compose((0, HEIGHT, 0))
        )
    with rt.Renderer(scene) as renderer:
        fast = np.mean([renderer.render(spp=64, without="filter", seed=n, **OPTIONS).color for n in range(3)])
        assert fast == pytest.approx(renderer.render(spp=512, mode="reference", **OPTIONS).color.mean(), rel=0.02)
        assert spread(renderer, spp=4, without="filter") < 0.7 * spread(renderer, spp=4, without="filter,guiding")


def test_no_rays_are_spent_on_a_sky_that_lamps_outshine():
    """A point light adds no noise between black walls, so all of the spread is the sky's."""
    scene = room(lambert(0))
    lamp = scene.add(rt.Light.point((2, 0, 2)))
    with rt.Renderer(scene) as renderer:
        unguided = spread(renderer, spp=4, without="filter,guiding")
        for height, intensity, guided in ((2, 1, True), (2, 400, False), (HEIGHT + 0.1, 400, True)):
            lamp.transform, lamp.light.intensity = compose((0, height, 0)), intensity
            assert (spread(renderer, spp=4, without="filter") < 0.5 * unguided) == guided


def test_the_survey_leaves_the_bytes_to_the_seed():
    with rt.Renderer(room(lambert(0.8))) as renderer:
        first = renderer.render(spp=2, **OPTIONS).color
        renderer.render(spp=2, size=(32, 32), camera=rt.Camera.look_at((0, 20, 9), (0, 0, 0)))
        assert renderer.render(spp=2, **OPTIONS).color.tobytes() == first.tobytes()
