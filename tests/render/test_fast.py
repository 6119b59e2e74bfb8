"""Fast mode against reference mode."""

import itertools
import time

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.render import bands
from ropetrace.scene import primitives
from ropetrace.scene.texture import linear_to_srgb
from ropetrace.scene.transform import compose
from tracing import FACING_DOWN, floor_scene, from_above, inside_out, lambert

SIZE = (96, 96)


@pytest.fixture(scope="module")
def cornell():
    with rt.Renderer(rt.load("cornell")) as renderer:
        yield renderer


def shown_error(image, truth):
    return np.abs(linear_to_srgb(image) - linear_to_srgb(truth)).mean()


def test_it_keeps_the_energy_and_beats_the_path_tracer_at_equal_samples(cornell):
    truth = cornell.render(size=SIZE, mode="reference", spp=512, seed=1).color
    for spp in (1, 4, 16):
        fast, plain = (cornell.render(size=SIZE, mode=mode, spp=spp).color for mode in ("fast", "reference"))
        assert shown_error(fast, truth) < 0.75 * shown_error(plain, truth)
    converged = cornell.render(size=SIZE, spp=100).color
    assert converged.mean() == pytest.approx(truth.mean(), rel=0.01)
    assert shown_error(converged, truth) < 0.006


PAPERS_PASSES = {"camera_rays", "surfaces", "gather", "seal", "paths", "upsample", "accumulate", "compose"}


def test_the_paper_preset_runs_only_the_papers_passes(cornell):
    frame = cornell.render(size=SIZE, preset="paper", spp=32)
    assert set(frame.stats["pass_seconds"]) - {"clear"} == PAPERS_PASSES
    assert frame.color.mean() == pytest.approx(cornell.render(size=SIZE, spp=32).color.mean(), rel=0.02)


@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_the_bytes_depend_only_on_the_scene_the_settings_and_the_seed(cornell, mode):
    first = cornell.render(size=(33, 21), mode=mode, spp=3).color
    cornell.step(size=(33, 21), mode=mode)
    other = cornell.render(size=(33, 21), mode=mode, spp=3, seed=1).color
    with rt.Renderer(rt.load("cornell")) as fresh:
        for renderer in (cornell, fresh):
            assert renderer.render(size=(33, 21), mode=mode, spp=3).color.tobytes() == first.tobytes()
    assert other.tobytes() != first.tobytes()


@pytest.mark.parametrize("size", [(1, 1), (1, 7), (2, 1), (9, 5)])
def test_odd_and_tiny_sizes_light_every_pixel(size):
    with rt.Renderer(floor_scene(environment=(1, 1, 1))) as renderer:
        color = renderer.render(size=size, spp=5, camera=from_above()).color
    np.testing.assert_allclose(color, np.full((size[1], size[0], 3), 0.5), rtol=2e-3)


def test_a_wire_thinner_than_a_tile_gets_light_of_its_own():
    """It lies over one column of pixels, far above a floor that a wall of shadow keeps dark."""
    scene = floor_scene(environment=(1, 1, 1))
    scene.add(primitives.plane(200), lambert(0, hide_back=True), compose((0, 0.5, 0), FACING_DOWN))
    scene.add(primitives.plane((4 / 32, 10)), lambert(0.5), compose((4 / 32 * 1.5, 0.9, 0)))
    with rt.Renderer(scene) as renderer:
        color = renderer.render(size=(32, 32), spp=1, camera=from_above()).color[..., 0]
    np.testing.assert_allclose(color[:, 17], 0.5, rtol=2e-3)
    assert np.delete(color, 17, 1).max() < 1e-3


def test_light_does_not_leak_through_a_thin_wall():
    scene = rt.Scene(environment=None)
    scene.add(inside_out(primitives.box((4, 2, 4))), lambert(0.8), compose((0, 1, 0)))
    scene.add(primitives.box((0.01, 3, 5)), lambert(0.8), compose((0, 1, 0)))
    scene.add(primitives.plane(1), lambert(0, emission=20), compose((1, 1.9, 0), FACING_DOWN))
    with rt.Renderer(scene) as renderer:
        color = renderer.render(size=(64, 64), spp=8, camera=from_above(3.9)).color
    assert color[:, :29].mean() < 0.002 * color[:, 35:].mean()


def test_a_time_limit_stops_before_the_round_that_would_pass_it(cornell, monkeypatch):
    cornell.render(size=(8, 8), mode="reference", spp=1)
    ticks = itertools.count()
    seconds = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: seconds[0] + next(ticks) * 1e-9)
    check_loops = type(cornell._stage).check_loops

    def take_a_second(stage):
        seconds[0] += 1
        return check_loops(stage)

    monkeypatch.setattr(type(cornell._stage), "check_loops", take_a_second)
    samples = [cornell.render(size=(8, 8), mode="reference", time_limit=limit).stats["spp"] for limit in (0.1, 40.5)]
    assert samples == [1, 40]
    assert cornell.render(size=(8, 8), mode="reference", spp=3, time_limit=99).stats["spp"] == 3


@pytest.mark.parametrize("faces", [[], [[0, 1, 2]], [[0, 0, 0], [0, 1, 1], [0, 1, 3]]])
def test_empty_and_degenerate_scenes_just_render(faces):
    scene = rt.Scene(environment=(1, 1, 1))
    scene.add(rt.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0], [2, 0, 0]], faces), lambert())
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(16, 16), spp=2, layers=("color", "node"))
    assert (frame["node"] >= 0).any() == (len(faces) == 1)
    assert frame.color.min() >= 0.499 and frame.color.max() <= 1


def test_a_large_image_in_bands_has_no_seams(cornell, monkeypatch):
    options = {"size": (60, 181), "spp": 16, "layers": ("color", "depth", "alpha")}
    whole, shares = cornell.render(**options), []
    monkeypatch.setattr(bands, "MOST_PIXELS", 60 * 50)
    banded = cornell.render(**options, progress=shares.append)
    assert (banded["depth"] == whole["depth"]).all() and banded.stats["spp"] == 16 and banded.size == (60, 181)
    reseeded = [cornell.render(**options, seed=seed) for seed in (1, 2, 3)]
    rows = [np.abs(linear_to_srgb(f.color) - linear_to_srgb(whole.color)).mean((1, 2)) for f in (banded, *reseeded)]
    assert rows[0].max() < 1.5 * np.max(rows[1:]) and rows[0].mean() < 1.2 * np.mean(rows[1:])
    assert len(shares) == 4 * 8 and shares == sorted(shares) and shares[-1] == 1
