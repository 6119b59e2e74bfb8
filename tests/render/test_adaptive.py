"""Priorities in the path tracers."""

import numpy as np
import pytest

import ropetrace as rt

SIZE = (64, 48)


@pytest.fixture(scope="module")
def renderer():
    scene = rt.load("cornell")
    scene.settings = scene.settings.override(size=SIZE, mode="reference", bounces=1)
    with rt.Renderer(scene) as renderer:
        yield renderer


@pytest.fixture(scope="module")
def truth(renderer):
    return renderer.render(spp=256, seed=9).color


def shown(color):
    return color.clip(0, 1) ** (1 / 2.2)


def error(color, truth):
    return np.abs(shown(color) - shown(truth)).mean(2)


@pytest.mark.parametrize("mode", ["reference", "fast"])
def test_a_region_gets_the_samples_and_the_rest_keeps_a_minimum(renderer, truth, mode):
    frame, even = (renderer.render(mode=mode, spp=16, regions=regions) for regions in ((16, 32, 16, 16), None))
    counts, inside = frame.stats["sample_counts"], np.s_[32:, 16:32]
    assert counts.mean() == pytest.approx(16, abs=0.5) and counts.min() >= 4 and counts[inside].min() > 64
    assert error(frame.color, truth)[inside].mean() < 0.8 * error(even.color, truth)[inside].mean()
    assert error(frame.color, truth).mean() < 2 * error(even.color, truth).mean()
    assert frame.color.clip(0, 1).mean() == pytest.approx(truth.clip(0, 1).mean(), rel=0.04)


def test_an_object_gets_the_samples(renderer):
    ids = renderer.render(layers="node")["node"]
    node = renderer.scene.find(int(ids[38, 38]))
    counts = renderer.render(spp=8, objects=node.name).stats["sample_counts"]
    assert counts[ids == node.id].min() > 4 * np.median(counts)
    with pytest.raises(rt.Error, match=f"did you mean '{node.name}'"):
        renderer.render(objects=node.name + "x")


def test_contribution_lowers_the_error(renderer, truth):
    frame, even = (renderer.render(spp=48, priority=name) for name in ("contribution", "none"))
    counts = frame.stats["sample_counts"]
    assert counts.min() >= 8 and counts[:, :4].max() < 48 / 2  # beside the box there is nothing to find
    assert error(frame.color, truth).mean() < error(even.color, truth).mean()


def test_the_samples_that_decide_are_not_averaged(renderer):
    """Each pixel is the plain mean of the first of the samples that a uniform render takes, whatever the pilots saw."""
    frame, uniform = renderer.render(spp=8, priority="contribution"), {}
    counts = frame.stats["sample_counts"]
    for count in range(2, 9):
        calls = iter(range(1, 99))
        uniform[count] = renderer.render(spp=8, stop=lambda count=count, calls=calls: next(calls) == count).color
        np.testing.assert_allclose(frame.color[counts == count], uniform[count][counts == count], rtol=1e-4, atol=1e-6)
    assert frame.stats["pilot_spp"] >= 2 and len(set(np.unique(counts)) & set(uniform)) >= 3


@pytest.mark.parametrize("mode", ["reference", "fast"])
def test_noise_stops_at_its_target(renderer, truth, mode):
    coarse, fine = (renderer.render(mode=mode, noise=noise) for noise in (0.03, 0.012))
    assert coarse.stats["spp"] < fine.stats["spp"] and fine.stats["noise"] <= 0.012 and fine.stats["complete"]
    assert 0.012 / 3 < error(fine.color, truth).mean() < 0.012 * 1.5
    assert renderer.render(mode=mode, noise=1e-6, spp=8).stats["spp"] == 8


@pytest.mark.parametrize("mode", ["reference", "fast"])
def test_the_region_may_move_in_mid_render(renderer, truth, mode):
    left, right = np.s_[32:, 16:32], np.s_[32:, 32:48]
    for _ in range(12):
        before = error(renderer.step(mode=mode, regions=(16, 32, 16, 16)).color, truth)
    for _ in range(3):
        after = error(renderer.step(mode=mode, regions=(32, 32, 16, 16)).color, truth)
    assert after[right].mean() < 0.85 * before[right].mean() and after[left].mean() < 1.1 * before[left].mean()
