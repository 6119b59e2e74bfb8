"""Priorities change the images on the way, and never the last."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ropetrace as rt
from ropetrace.render.whitted import order
from ropetrace.render.whitted.queues import PAGE, Queues
from ropetrace.scene.priorities import PIXEL_ORDERS, SCHEMES


def stages(scene, **options):
    """The images from when all camera rays are done."""
    with rt.Renderer(scene) as renderer:
        frames = list(renderer.progressive(layers=("color", "alpha", "node"), **options))
    return [frame for frame in frames if np.array_equal(frame["alpha"], frames[-1]["alpha"])]


def test_every_scheme_mixture_and_queue_size_ends_in_the_same_bytes(room):
    room.settings = room.settings.override(objects=["glass", "block"], regions=[(0, 0, 20, 20), (9, 9, 30, 9)])
    mixtures = [*SCHEMES, *itertools.pairwise(SCHEMES), SCHEMES, SCHEMES[::-1]]
    variants = [{"priority": mixture} for mixture in mixtures]
    variants += [{"pixel_order": name} for name in PIXEL_ORDERS]
    for size, priority, defer in itertools.product((0, 64, 700), ("level", "light,contribution"), (True, False)):
        variants.append({"queue_size": size, "priority": priority, "defer_shadows": defer})
    with rt.Renderer(room) as renderer:
        plain = renderer.render(priority="none", layers=("color", "alpha"))
        for variant in variants:
            frame = renderer.render(layers=("color", "alpha"), **variant)
            assert all(frame[name].tobytes() == plain[name].tobytes() for name in frame), variant
            assert frame.stats["rays"] == plain.stats["rays"], variant


def test_a_small_queue_lowers_the_peak(room):
    with rt.Renderer(room) as renderer:
        small, large = (renderer.render(size=(160, 120), priority="light", queue_size=n).stats for n in (640, 2**20))
    assert small["peak_queue"] < 160 * 120 / 3 and large["peak_queue"] > 160 * 120 / 2


def test_level_shows_each_depth_in_turn(room):
    frames = stages(room, priority="level")
    with rt.Renderer(room) as renderer:
        assert [f.color.tobytes() for f in frames] == [
            renderer.render(specular_bounces=n).color.tobytes() for n in range(6)
        ]


def test_regions_and_objects_finish_in_their_order(room):
    _, first, second, last = stages(room, regions=[(0, 0, 16, 36), (16, 0, 16, 36)])
    done = [(frame.color == last.color).all((0, 2)).reshape(3, 16).all(1).tolist() for frame in (first, second)]
    assert done == [[True, False, False], [True, True, False]]

    _, first, last = stages(room, objects=room.find("glass"))
    done = (first.color == last.color).all(2)
    assert (
        done[last["node"] == room.find("glass").id].all() and done[last["node"] == room.find("mirror").id].mean() < 0.1
    )


def test_deferred_shadows_only_darken_and_the_brightest_lights_go_first(room):
    *_, unshadowed, red, green, blue = (frame.color for frame in stages(room, priority="light"))
    for channel, (before, after) in enumerate(itertools.pairwise((unshadowed, red, green, blue))):
        assert (after <= before).all() and np.flatnonzero((after < before).any((0, 1))).tolist() == [channel]


def test_ray_types_go_in_the_order_given(room):
    def first_change(types):
        before, after, *_ = stages(room, ray_types=types)
        return after.color - before.color, before["node"] == room.find("mirror").id

    change, _ = first_change("shadow")
    assert change.max() == 0 > change.min()
    change, on_mirror = first_change("refraction")
    assert change.min() == 0 < change.max() and not change[on_mirror].any()
    change, on_mirror = first_change("reflection")
    assert change.min() == 0 and change[on_mirror].any(1).mean() > 0.9


def test_contribution_traces_the_visible_rays_first(room):
    def rays_until_close(priority):
        frames = stages(room, priority=priority, specular_bounces=12)
        shown = [np.sqrt(frame.color.clip(0, 1)) for frame in frames]
        return next(f.stats["rays"] for f, s in zip(frames, shown, strict=True) if np.abs(s - shown[-1]).mean() < 0.003)

    assert rays_until_close("contribution") < 0.9 * rays_until_close("level")


@pytest.mark.parametrize("name", ["tiles", "pixels"])
def test_a_part_of_the_camera_rays_gives_the_whole_picture(room, name):
    with rt.Renderer(room) as renderer:
        options = {"size": (160, 120), "priority": "level", "specular_bounces": 0, "pixel_order": name}
        early, whole = renderer.render(stop=lambda: True, **options), renderer.render(**options)
    assert early.stats["rays"] < whole.stats["rays"] / 6 and not early.stats["complete"]
    blocks = [frame.color.reshape(3, 40, 4, 40, 3).mean((1, 3, 4)) for frame in (early, whole)]
    assert np.abs(blocks[0] - blocks[1]).mean() < 0.15 * blocks[1].mean()


@pytest.mark.parametrize("size", [(1, 1), (2, 1), (7, 11), (97, 1), (320, 240), (256, 256), (1920, 1080)])
@pytest.mark.parametrize("name", ["tiles", "pixels"])
def test_the_stride_meets_every_pixel_once_and_spreads_evenly(size, name):
    count = len(order.tile_order(size, name))
    assert order.traced_pixels(size, name, count).all() and count == np.prod(
        np.ceil(np.divide(size, 4 if name == "tiles" else 1))
    )
    if min(size) > 100:
        shares = order.traced_pixels(size, name, count // 8).reshape(8, size[1] // 8, 8, -1).mean((1, 3))
        assert shares.min() > 0.5 / 8 and shares.max() < 1.5 / 8


@settings(max_examples=25)
@given(st.integers(0, 2000), st.integers(1, 600), st.integers(1, 3), st.integers(0, 4), st.integers(0, 99))
def test_the_pool_never_overflows_and_loses_nothing(room_size, batch, fan_out, depth, seed):
    """Each entry is its generation, and all but the last have every child."""
    queues, rng = Queues(room_size, batch, fan_out, depth), np.random.default_rng(seed)
    pool, traced = np.full(PAGE * queues.page_count, -1), 0

    def post(parents):
        children = rng.permutation(parents[parents < depth].repeat(fan_out) + 1)
        buckets = rng.integers(0, 5, len(children))
        plan = queues.put(np.bincount(buckets, minlength=5))
        for bucket in range(5):
            positions = plan[bucket] + np.arange((buckets == bucket).sum())
            slots = PAGE * plan[5 + positions // PAGE] + positions % PAGE
            assert (pool[slots] == -1).all()
            pool[slots] = children[buckets == bucket]

    for camera_batches_left in reversed(range(3)):
        post(np.zeros(batch, int))
        while queues.overflowing or (queues.waiting and not camera_batches_left):
            pages, count = queues.take()
            slots = (PAGE * np.array(pages)[:, None] + np.arange(PAGE)).ravel()[:count]
            entries, pool[slots] = pool[slots], -1
            assert (entries > 0).all()
            traced += count
            post(entries)
    assert traced == 3 * batch * sum(fan_out**level for level in range(1, depth + 1))
