"""Points and lines, against distances that are worked out in float64 without solving for any intersection."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene.transform import compose, transform_points
from tracing import floor_scene, from_above, lambert, random_transform, soup, unit


def distances(shape, points):
    """From each point to the surface of each sphere or capsule; negative inside."""
    ends = shape.segments if isinstance(shape, rt.Lines) else np.arange(len(shape.vertices)).repeat(2).reshape(-1, 2)
    start, span = shape.vertices[ends[:, 0]], shape.vertices[ends[:, 1]] - shape.vertices[ends[:, 0]]
    offsets = points[..., None, :] - start
    along = ((offsets * span).sum(-1) / np.maximum((span * span).sum(-1), 1e-300)).clip(0, 1)
    return np.linalg.norm(offsets - along[..., None] * span, axis=-1) - shape.radius, along


def shapes(rng):
    vertices, colors = rng.uniform(-1, 1, (41, 3)), rng.random((41, 3))
    segments = np.vstack([rng.integers(41, size=(14, 2)), [[3, 3]]])
    return rt.Points(vertices, colors, rng.uniform(0.02, 0.2, 41)), rt.Lines(
        vertices, segments, colors, rng.uniform(0.02, 0.1, 15)
    )


@pytest.mark.parametrize("kind", [0, 1], ids=["points", "lines"])
def test_rays_meet_the_first_surface_on_their_way(kind):
    rng = np.random.default_rng(kind)
    shape, matrix, scene = shapes(rng)[kind], random_transform(rng), rt.Scene()
    scene.add(shape, transform=matrix)
    origins = 3 * unit(rng.normal(size=(400, 3)))
    directions = unit(rng.uniform(-0.8, 0.8, (400, 3)) - origins)
    with rt.Renderer(scene) as renderer:
        hits = renderer.cast(transform_points(matrix, origins), unit(directions @ matrix[:3, :3].T))
    # Sphere tracing, in the shape's own space.
    t = np.zeros(400)
    for _ in range(600):
        gaps, along = distances(shape, origins + t[:, None] * directions)
        t = np.minimum(t + gaps.min(1), 10)
    met, rows = gaps.min(1) < 1e-9, np.arange(400)
    assert met.sum() > 60 and (hits.triangle[t == 10] == -1).all() and (met | (t == 10)).mean() > 0.99
    np.testing.assert_array_equal(hits.triangle[met], gaps.argmin(1)[met])
    reached, nearest = origins + t[:, None] * directions, gaps.argmin(1)
    np.testing.assert_allclose(hits.t[met], (t * np.linalg.norm(directions @ matrix[:3, :3].T, axis=1))[met], atol=5e-5)
    slopes = np.stack(
        [distances(shape, reached + 1e-6 * axis)[0][rows, nearest] - gaps.min(1) for axis in np.eye(3)], 1
    )
    np.testing.assert_allclose(hits.normal[met], unit(slopes @ np.linalg.inv(matrix[:3, :3]))[met], atol=2e-3)
    ends = shape.segments[nearest] if kind else nearest[:, None].repeat(2, 1)
    share = along[rows, nearest, None]
    colors = (1 - share) * shape.colors[ends[:, 0], :3] + share * shape.colors[ends[:, 1], :3]
    np.testing.assert_allclose(hits.albedo[met], colors[met], atol=1e-3)


def test_a_small_far_sphere_is_still_round():
    scene = rt.Scene()
    scene.add(rt.Points([[1e6, 0, 0], [1e6 + 3, 0, 0]], radius=0.01))
    offsets = np.array([0, 0.006, 0.0099, 0.0101])
    with rt.Renderer(scene) as renderer:
        hits = renderer.cast(np.column_stack([1e6 + offsets, [0] * 4, [500] * 4]), (0, 0, -1))
    assert hits.triangle.tolist() == [0, 0, 0, -1] and hits.normal[1] == pytest.approx((0.6, 0, 0.8), abs=0.01)


@pytest.mark.parametrize("mode", ["reference", "fast", "whitted"])
def test_they_cast_shadows_and_do_not_shade_themselves(mode):
    scene = floor_scene()
    scene.add(rt.Light.sun((1, -1, 0), intensity=np.pi * 2**0.5))
    scene.add(rt.Points([[-1, 1, 0.75]], radius=0.4), lambert(0.5))
    scene.add(rt.Lines([[-1, 1, -1.5], [-1, 1, -0.5]], [[0, 1]], radius=0.2), lambert(0.5))
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(
            camera=from_above(4, 3), size=(41, 41), mode=mode, spp=4, bounces=0, layers=("color", "normal")
        )
    color = frame["color"][..., 0]
    assert max(color[28, 20], color[10, 20]) < 0.02 and color[20, 32] == pytest.approx(0.5, rel=0.02)
    for pixel in ((28, 10), (28, 9), (10, 10)):
        assert color[pixel] == pytest.approx(0.5 * frame["normal"][pixel] @ (-1, 1, 0), rel=0.2)


def test_white_spheres_and_capsules_among_triangles_vanish_in_a_white_furnace():
    rng, scene = np.random.default_rng(0), rt.Scene(environment=(1, 1, 1))
    for shape in shapes(rng):
        shape.colors = None
        scene.add(shape, lambert(1), random_transform(rng))
    scene.add(soup(rng, 5), lambert(1))
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(24, 24), mode="reference", spp=32, bounces=40, layers=("color", "node"))
    assert set(frame["node"].flat) == {-1, 0, 1, 2} and frame["color"][frame["node"] >= 0].mean() == pytest.approx(
        1, abs=0.01
    )


def test_a_glowing_sphere_lights_the_floor_by_its_solid_angle():
    scene = floor_scene()
    scene.add(rt.Points([[0, 2, 0]], radius=1), rt.Material(0, specular=0, emission=8))
    with rt.Renderer(scene) as renderer:
        color = renderer.render(camera=from_above(0.01, 0.5), size=(16, 16), mode="reference", spp=64, bounces=0)[
            "color"
        ]
    assert color.mean() == pytest.approx(0.5 * 8 * (1 / 2) ** 2, rel=0.03)


def test_edits_show_and_moving_points_have_motion():
    scene, points = rt.Scene(), rt.Points([[0, 0, 0], [9, 0, 0], [9, 0, 1]], radius=0.5)
    node = scene.add(points)
    with rt.Renderer(scene) as renderer:

        def depth():
            return renderer.cast((0, 5, 0), (0, -1, 0)).t

        assert depth() == pytest.approx(4.5)
        points.radius = [1, 2, 3]
        assert depth() == pytest.approx(4)
        points.update(vertices=[[0, 2, 0]], radius=0.25)
        assert depth() == pytest.approx(2.75)
        node.transform = compose(scale=(1, 0, 1))
        assert depth() == pytest.approx(4.75)
        node.transform = compose()
        node.set_morph_targets([rt.Points([[0.1, 2, 0]])])
        node.keys = [rt.Key(0, weights=[0]), rt.Key(1 / scene.settings.fps, weights=[1])]
        frame = renderer.render(camera=from_above(1, 5), size=(10, 10), at=1 / scene.settings.fps, layers="motion")
        assert np.abs(frame["motion"][5, 6]) == pytest.approx((1, 0), abs=1e-3)


@pytest.mark.parametrize("count", [50, 200])
def test_the_default_radius_just_closes_a_grid(count):
    grid = np.indices((count, count, 1)).reshape(3, -1).T * 0.01
    assert 0.01 / 2**0.5 < rt.Points(np.random.default_rng(0).permutation(grid)).radius < 0.008


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rt.Points([[0, 0]]), "shape"),
        (lambda: rt.Points([[0, 0, 0]], radius=-1), "radius must be from 0"),
        (lambda: rt.Points([[0, 0, 0]], radius=[1, 2]), "give one number, or 1"),
        (lambda: rt.Points([[0, 0, 0]], [[1, 1, 1]] * 2), "one for each vertex"),
        (lambda: rt.Lines([[0, 0, 0]], [[0, 1]]), "out of range"),
        (lambda: setattr(rt.Points([]), "uv", []), "one of vertices, colors, radius"),
    ],
)
def test_bad_arrays_are_refused(make, words):
    with pytest.raises(rt.InputError, match=words):
        make()
