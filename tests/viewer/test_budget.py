import numpy as np
import pytest

from ropetrace.viewer.budget import Budget, Room, sharper

FULL = (1920, 1080)


def frames_on(seconds_a_pixel, budget, count=60):
    """The sizes and times on a machine with a fixed cost for each frame, and some jitter."""
    jitter, frames = np.random.default_rng(1).uniform(0.95, 1.05, count), []
    for factor in jitter:
        size = budget.moving_size(FULL, 30)
        seconds = (0.003 + size[0] * size[1] * seconds_a_pixel) * factor
        budget.note_trace(size, seconds)
        budget.note_overhead(0.004)
        frames.append((size, seconds + 0.004))
    return frames[count // 2 :]


def test_the_rate_is_held_as_the_load_changes_with_few_changes_of_size():
    budget = Budget()
    for cost in (5e-8, 1e-6, 2e-7, 3e-8):
        sizes, seconds = zip(*frames_on(cost, budget), strict=True)
        assert 0.5 / 30 < np.mean(seconds) <= 1 / 30 and len(set(sizes)) <= 2


@pytest.mark.parametrize(("cost", "size"), [(1e-9, FULL), (1e-4, (160, 90))])
def test_the_size_has_limits(cost, size):
    assert {found for found, _ in frames_on(cost, Budget())} == {size}


def test_a_still_view_returns_to_full_size():
    assert sharper(sharper(sharper(sharper((160, 90), FULL), FULL), FULL), FULL) == FULL != sharper((160, 90), FULL)
    assert Budget().moving_size((100, 50), 240) == (100, 50)


def test_a_full_gpu_halves_the_pixels_until_nothing_is_left_to_try():
    room, sizes = Room(), [FULL]
    while room.note_failure(sizes[-1], "plain"):
        sizes.append(room.full_size(FULL, "plain"))
        assert len(sizes) < 12 and room.full_size(FULL, "split") == FULL
    assert sizes[:3] == [FULL, FULL, (1358, 764)] and sizes[-1] == (160, 90)
    assert room.full_size(FULL, "plain") == FULL
