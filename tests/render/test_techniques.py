"""What fast mode adds to the paper: each part earns its place, adds no bias, and can be switched off."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.gpu.strict import Strict
from ropetrace.render.fast.radiance_cache import RadianceCache
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from tracing import FACING_DOWN, floor_scene, from_above, inside_out, lambert, run_glsl

PASSES = {"cache": "light_levels", "filter": "filter"}


def noise(renderer, **options):
    """The spread among five seeds, before the filter."""
    options["without"] = f"filter,{options.get('without', 'none')}"
    return np.sqrt(np.var([renderer.render(seed=seed, **options).color for seed in range(1, 6)], axis=0).mean())


@pytest.fixture(scope="module")
def cornell():
    scene = rt.load("cornell")
    scene.settings = scene.settings.override(size=(64, 64), spp=32)
    with rt.Renderer(scene) as renderer:
        yield renderer


@pytest.mark.parametrize("name", PASSES)
def test_each_pass_can_be_switched_off(cornell, name):
    usual, without = cornell.render(), cornell.render(without=name)
    assert PASSES[name] in usual.stats["pass_seconds"] and PASSES[name] not in without.stats["pass_seconds"]
    assert without.color[16:].mean() == pytest.approx(usual.color[16:].mean(), rel=0.01)


def test_a_misspelt_part_is_refused(cornell):
    with pytest.raises(rt.Error, match="cache, guiding"):
        cornell.render(without="cahce")


def test_paths_share_a_g_buffer_unless_told_not_to(cornell):
    shared, apart = [], []
    frames = cornell.render(progress=shared.append), cornell.render(without="sharing", progress=apart.append)
    assert (len(shared), len(apart)) == (16, 32) and [frame.stats["spp"] for frame in frames] == [32, 32]


def test_the_cache_takes_noise_out_of_later_bounces(cornell):
    options = {"light": "indirect", "bounces": 4}
    assert noise(cornell, **options) < 0.85 * noise(cornell, **options, without="cache")


def test_the_cache_leaves_the_bytes_to_the_seed(cornell):
    first = cornell.render().color
    cornell.render(seed=3, bounces=1)
    assert cornell.render().color.tobytes() == first.tobytes()


def test_a_cache_whose_buffers_were_replaced_starts_empty(cornell, monkeypatch):
    """A live view and its steered image take turns with the buffers, and in a small window at two sizes."""
    live, steered = RadianceCache(1 << 14), RadianceCache(1 << 12)
    with cornell.job(None) as (job, _):
        device, light = job.stage.device, job.store.texture("half_light", job.blocks(2), "rgba32ui")
        live.update(job, live.inputs(job), light, 1.0)
        live.inputs(job)
        monkeypatch.setattr(device, "strict", Strict())
        assert device.read_buffer(steered.inputs(job).sums).result().all()
        cache = live.inputs(job)
        assert not any(device.read_buffer(buffer).result().any() for buffer in (cache.keys, cache.sums))


def test_a_cell_keeps_all_of_a_paths_light_or_is_spoilt(cornell):
    """A clamp would darken a room that one small patch lights."""
    steps = 8 ** np.arange(11)
    with cornell.job(None) as (job, _):
        device, cache = job.stage.device, RadianceCache(0).inputs(job)
        device.barriers.before_transfer()
        cache.keys.write(np.ones(len(steps), np.uint32))
        device.clear(cache.sums)
        run_glsl(cornell, "train", np.column_stack([0 * steps, steps, 0 * steps, np.arange(len(steps))]), cache)
        _, held, _, counts = device.read_buffer(cache.sums).result().reshape(-1, 4)[: len(steps)].T
    assert counts[0] == 1 and np.array_equal(held == steps, counts == 1)


@pytest.mark.parametrize("radiance", [1e-6, 1.0, 1e9])
@pytest.mark.parametrize("bounces", [1, 3])
def test_the_cache_counts_each_bounce_once_at_any_brightness(radiance, bounces):
    """A lamp at the centre of a matte sphere lights it evenly, and each bounce adds a term of a geometric series."""
    scene = rt.Scene(environment=None)
    scene.add(
        inside_out(primitives.sphere(segments=48)),
        lambert(0.6),
        compose(scale=2 / np.ptp(primitives.sphere().vertices)),
    )
    scene.add(rt.Light.point(intensity=radiance * np.pi))
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(
            size=(48, 48), spp=32, bounces=bounces, camera=rt.Camera.look_at((0, 0, 0.2), (0, 0, 1))
        )
    assert frame.color.mean() == pytest.approx(radiance * sum(0.6**n for n in range(1, bounces + 2)), rel=0.01)


@pytest.mark.parametrize("spp", [8, 64])
def test_the_cache_carries_no_light_through_a_thin_wall(spp):
    """The wall stands off the cells' own planes, and both rooms are in view."""
    scene = rt.Scene(environment=None)
    scene.add(inside_out(primitives.box((4, 2, 4))), lambert(0.8), compose((0, 1, 0)))
    scene.add(primitives.box((0.001, 3, 5)), lambert(0.8), compose((0.13, 1, 0)))
    scene.add(primitives.plane(1), lambert(0, emission=20), compose((1, 1.9, 0), FACING_DOWN))
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(64, 64), spp=spp, camera=from_above(3.9), without="filter")
    assert "gather" in frame.stats["pass_seconds"] and frame.color[:, 38:].mean() > 1
    assert frame.color[:, :32].mean() < 1e-4


def test_resampling_finds_the_lamp_in_a_highlight_and_keeps_the_light():
    scene = floor_scene(rt.Material(color=0.9, metallic=1, roughness=0.4))
    for x, z in np.random.default_rng(0).uniform(-3, 3, (12, 2)):
        scene.add(rt.Light.point(), transform=compose((x, 2, z)))
    options = {"size": (48, 48), "bounces": 0, "camera": from_above()}
    with rt.Renderer(scene) as renderer:
        assert noise(renderer, spp=2, **options) < 0.6 * noise(renderer, spp=2, **options, without="resampling")
        fast, truth = (renderer.render(spp=64, mode=mode, **options).color for mode in ("fast", "reference"))
    assert fast.mean() == pytest.approx(truth.mean(), rel=0.01)


def test_a_live_view_forgets_its_cache_when_the_light_changes():
    with rt.Renderer(rt.load("cornell")) as renderer:
        options = {"size": (64, 64), "light": "indirect"}
        lit = [renderer.step(**options) for _ in range(24)][-1]
        lamp = renderer.scene.find("lamp").material
        lamp.emission = np.multiply(lamp.emission, 0.5)
        dimmed = [renderer.step(**options) for _ in range(16)][-1]
    assert "gather" in lit.stats["pass_seconds"] and "gather" in dimmed.stats["pass_seconds"]
    assert dimmed.color.mean() == pytest.approx(0.5 * lit.color.mean(), rel=0.04)


def test_the_cache_does_not_overrate_a_cell_with_a_small_bright_patch():
    """A spot lights a patch of ceiling that is smaller than a cell, and only that patch lights the floor."""
    scene = floor_scene()
    scene.add(primitives.plane(200), lambert(), compose((0, 2, 0), FACING_DOWN))
    scene.add(rt.Light.spot((0, 1.7, 0), (0, 1, 0), inner_angle=30, outer_angle=40))
    options = {"size": (96, 96), "spp": 64, "bounces": 1, "camera": from_above(1.0), "light": "indirect"}
    with rt.Renderer(scene) as renderer:
        cached, whole = (
            np.mean([renderer.render(seed=seed, without=without, **options).color for seed in range(6)])
            for without in ("none", "cache")
        )
    assert cached == pytest.approx(whole, rel=0.025)
