"""Live frames: what their history keeps, and what it lets go."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.texture import linear_to_srgb
from ropetrace.scene.transform import compose, euler_rotation
from tracing import floor_scene, from_above, lambert


@pytest.fixture
def renderer():
    scene = rt.load("cornell")
    scene.settings = scene.settings.override(size=(96, 96), bounces=2)
    with rt.Renderer(scene) as renderer:
        yield renderer


def steps(renderer, count, **options):
    return [renderer.step(**options) for _ in range(count)][-1]


def error(frame, truth):
    return np.abs(linear_to_srgb(frame.color) - linear_to_srgb(truth.color)).mean(2)


def orbited(scene, degrees):
    middle = scene.bounds().mean(0)
    return scene.camera().placed(compose(middle, euler_rotation((0, degrees, 0))) @ compose(-middle))


def test_an_orbiting_camera_keeps_its_light(renderer):
    frames = [renderer.step(camera=orbited(renderer.scene, degrees)) for degrees in range(-24, 8)]
    truth = renderer.render(mode="reference", spp=512, camera=frames[-1].camera)
    with rt.Renderer(renderer.scene) as fresh:
        lone = fresh.step(camera=frames[-1].camera)
    assert error(frames[-1], truth).mean() < 0.5 * error(lone, truth).mean()
    assert frames[-1].color.mean() == pytest.approx(truth.color.mean(), rel=0.05)


def test_a_still_view_settles_on_the_image_of_render(renderer):
    before, after = steps(renderer, 64), renderer.step()
    assert (np.abs(linear_to_srgb(after.color) - linear_to_srgb(before.color)).max(2) <= 1 / 255).mean() > 0.99
    assert error(after, renderer.render(spp=128)).mean() < 0.005


def test_history_survives_a_change_of_size(renderer):
    steps(renderer, 24, size=(80, 80))
    truth = renderer.render(mode="reference", spp=128)
    with rt.Renderer(renderer.scene) as fresh:
        assert error(renderer.step(), truth).mean() < 0.7 * error(fresh.step(), truth).mean()


@pytest.mark.parametrize("share", [1.0, 0.15])
def test_a_light_that_goes_out_is_gone_in_eight_frames(renderer, share):
    lamp = renderer.scene.find("lamp").material
    lit = steps(renderer, 40).color[24:].mean()  # below the lamp itself
    lamp.emission = np.multiply(lamp.emission, 1 - share)
    frames = [renderer.step() for _ in range(8)]
    assert frames[-1].color[24:].mean() / lit - (1 - share) < 0.1 * share
    assert not any(frame.stats["shaders_compiled"] + frame.stats["geometry_bytes_uploaded"] for frame in frames)


def test_a_moved_object_leaves_no_trail_and_the_rest_keeps_its_history(renderer):
    scene, block = renderer.scene, renderer.scene.find("short block")
    before = renderer.render(mode="reference", spp=256)
    steps(renderer, 40)
    block.transform = compose((-0.25 * np.ptp(scene.bounds()[:, 0]), 0, 0)) @ block.transform
    first, eighth = renderer.step(), steps(renderer, 7)
    truth = renderer.render(mode="reference", spp=256)
    left = error(before, truth) > 0.05
    with rt.Renderer(scene) as fresh:
        lone, restarted = fresh.step(), steps(fresh, 7)
    assert first.stats["shaders_compiled"] == first.stats["geometry_bytes_uploaded"] == 0
    assert error(eighth, truth)[left].mean() < 1.5 * error(restarted, truth)[left].mean()
    assert error(first, truth)[:40].mean() < 0.7 * error(lone, truth)[:40].mean()


def test_motion_counts_pixels_for_nodes_and_for_the_camera():
    scene = floor_scene(environment=(1, 1, 1))
    tile = scene.add(primitives.plane(1), lambert(), compose((0, 0.5, 0)))
    options = {"size": (32, 32), "layers": ("motion", "node")}
    with rt.Renderer(scene) as renderer:
        assert not renderer.step(camera=from_above(), **options)["motion"].any()
        tile.transform = compose((0.25, 0.5, -0.5))
        frame = renderer.step(camera=from_above().placed(compose((0.125, 0, 0))), **options)
    expected = np.where(frame["node"][..., None] == tile.id, (1, -4), (-1, 0))
    np.testing.assert_allclose(frame["motion"], expected, atol=1e-3)


def test_reference_mode_starts_again_at_a_change(renderer):
    steps(renderer, 3, mode="reference")
    renderer.scene.find("lamp").visible = False
    assert not renderer.step(mode="reference").color.any()
