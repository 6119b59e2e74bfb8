import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ropetrace as rt
from model_files import ELL, signed_areas
from ropetrace.formats import polygons
from ropetrace.formats.polygons import triangulate


def assert_covered(outline):
    """n − 2 triangles, none turned over, with the shoelace formula's area."""
    points = np.pad(np.array(outline, float), ((0, 0), (0, 1)))
    x, y = points[:, 0], points[:, 1]
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    found, _ = triangulate(points, np.arange(len(points)), np.array([len(points)]))
    areas = signed_areas(points[found]) * np.sign(area)
    assert len(found) == len(points) - 2
    assert areas.min() > -1e-9
    assert areas.sum() == pytest.approx(abs(area))


def star(radii):
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)]) * np.array(radii)[:, None]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.floats(0.1, 10), min_size=4, max_size=30), st.sampled_from([1, -1]))
def test_stars(radii, winding):
    assert_covered(star(radii)[::winding])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=10), st.integers(0, 40))
def test_skylines_with_repeated_and_collinear_corners(heights, start):
    roofs = [(x + side, height) for x, height in enumerate(heights) for side in (0, 1)]
    assert_covered(np.roll([(0, 0), *roofs, (len(heights), 0)], start, axis=0))


@pytest.mark.parametrize("start", range(10))
def test_a_hole_joined_by_a_bridge(start):
    outer, inner = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0)], [(1, 1), (1, 3), (3, 3), (3, 1), (1, 1)]
    assert_covered(np.roll(outer + inner, start, axis=0))


@pytest.mark.parametrize("start", range(4))
def test_a_dart(start):
    assert_covered(np.roll([(0, 0), (2, 1), (0, 2), (1, 1)], start, axis=0))


def test_a_long_outline():
    assert_covered(star(np.random.default_rng(0).uniform(1, 2, 2000)))


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 0, 1), (1, 2, 0), (1, 0, 2), (0, 2, 1), (2, 1, 0)])
def test_order_is_kept_in_any_plane(axes):
    corners = np.array([3, 4, 5, 0, 1, 2, 3, 4, 5, 0, 1, 1, 2, 3, 4])
    found, polygon = triangulate(ELL[:, axes], corners, np.array([3, 6, 2, 4]))
    assert polygon.tolist() == [0, 1, 1, 1, 1, 3, 3]
    assert np.bincount(polygon, np.abs(signed_areas(ELL[corners[found]]))).tolist() == [2, 3, 0, 1.5]


def test_endless_work_is_refused(monkeypatch):
    monkeypatch.setattr(polygons, "_STEPS", 0)
    monkeypatch.setattr(polygons, "_STEPS_PER_CORNER", 1)
    with pytest.raises(rt.InputError, match="face 0 is concave"):
        assert_covered(star([1, 3] * 20))
