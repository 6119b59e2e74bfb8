import numpy as np
import pytest

import ropetrace as rt
from captures import ball
from ropetrace.render.sweep import tracer as sweep
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation

SIZE, NAMES = (67, 45), ("depth", "distance", "node", "material", "triangle")
SKEWED = [[50, 9, 20.5], [0, 70, 30], [0, 0, 1]]
CAMERAS = [
    rt.Camera.look_at((4, 3, 5), (0, 0, 0)),
    rt.Camera.look_at((0.1, 0.2, 0), (1, 0, 1), fov=150),  # among triangles that cross its plane
    rt.Camera.look_at((0.1, 0.2, 0), (0, 1, 1), projection="orthographic", height=3),
    rt.Camera.from_opencv(SKEWED, (0.2, 2.5, 0.1), (0, 0, 1), SIZE),
    rt.Camera.look_at((0, 900, 0), (0, 0, 0), fov=0.2),
]


def clutter():
    rng, scene = np.random.default_rng(1), rt.Scene(environment=None)
    corners = rng.normal(size=(400, 1, 3)) + rng.normal(size=(400, 3, 3)) * rng.choice([0.01, 0.3, 1], (400, 3, 1))
    mesh = rt.Mesh(corners.reshape(-1, 3), np.arange(1200).reshape(-1, 3), slots=rng.integers(0, 3, 400))
    scene.add(mesh, [rt.Material(), rt.Material()])
    scene.add(mesh, transform=compose((1, 0, 0), euler_rotation((10, 20, 30)), (-0.5, 0.5, 1)))
    scene.add(primitives.plane(300), transform=compose((0, -2, 0)))
    scene.add(primitives.box(1)).visible = False
    return scene


def test_the_sweep_finds_what_brute_force_and_the_tree_find(monkeypatch):
    scene = clutter()
    with sweep.Sweep(scene) as swept, rt.Renderer(scene) as renderer:
        for number, camera in enumerate(CAMERAS):
            monkeypatch.setattr(sweep, "_BAND_ENTRIES", (1 << 21, 500)[number % 2])
            plan, tree = swept.plan(camera, SIZE), renderer.render(camera=camera, size=SIZE, layers=NAMES)
            found, brute = swept.trace(plan, NAMES), swept.trace_every_triangle(plan, NAMES)
            # The two round a moved instance's vertices apart, which shows on a ray that starts at one or grazes it.
            same = [np.isclose(found[name], tree[name], rtol=1e-4, atol=1e-6) for name in NAMES]
            assert np.all(same, 0).mean() > 0.999 and len(np.unique(found["triangle"])) > 5
            for name in NAMES:
                np.testing.assert_array_equal(found[name], brute[name], strict=True)
                assert found[name].dtype == tree[name].dtype


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_no_ray_slips_through_a_grid_whose_vertices_are_on_the_pixels_centres(projection):
    x, y = np.indices((35, 35)).reshape(2, -1) - 17.0
    a = np.flatnonzero((x < 17) & (y < 17))
    scene = rt.Scene()
    scene.add(rt.Mesh(np.c_[x, y, 0 * x], np.c_[a, a + 35, a + 36, a, a + 36, a + 1].reshape(-1, 3)))
    camera = rt.Camera.look_at((0, 0, 16.5), (0, 0, 0), fov=90, projection=projection, height=33)
    with sweep.Sweep(scene) as swept:
        plan = swept.plan(camera, (33, 33))
        found = swept.trace(plan, NAMES)
        np.testing.assert_array_equal(found["triangle"], swept.trace_every_triangle(plan, NAMES)["triangle"])
    np.testing.assert_allclose(found["depth"], 16.5, rtol=1e-6)


@pytest.mark.parametrize(("scale", "place"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e7)])
def test_it_saves_the_papers_share_of_tests_at_any_scale_and_place(scale, place):
    mesh, scene = ball(0, 5), rt.Scene()
    scene.add(rt.Mesh(mesh.vertices, mesh.faces), transform=compose((place, 0, 0), scale=scale))
    camera = scene.camera(aspect=1)
    with sweep.Sweep(scene) as swept, rt.Renderer(scene) as renderer:
        found = swept.trace(swept.plan(camera, (256, 256)), ["depth", "heat"])
        tree = renderer.render(camera=camera, size=(256, 256), layers="depth")
    assert np.isclose(found["depth"], tree["depth"], rtol=1e-5, atol=0).mean() > 0.9999
    assert 10_000 < np.count_nonzero(found["depth"]) <= found["heat"][..., 1].sum() <= 0.002 * 256**2 * len(mesh.faces)


def test_a_view_of_nothing():
    for scene in (rt.Scene(), clutter()):
        with sweep.Sweep(scene) as swept:
            found = swept.trace(swept.plan(rt.Camera.look_at((0, 50, 0), (0, 60, 0)), SIZE), NAMES)
        assert not found["depth"].any() and (found["node"] == -1).all()
