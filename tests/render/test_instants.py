"""Rendering at a time: poses, motion and motion blur."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ropetrace as rt
from animated import arm, arm_at
from ropetrace.scene.digest import digest
from ropetrace.scene.transform import compose, euler_rotation
from tracing import lambert

SIDE = 32
FRONT = rt.Camera.look_at((0, 0, 5), (0, 0, 0), projection="orthographic", height=4)  # 8 pixels a unit


def square(cells=1):
    x, y = np.meshgrid(*[np.linspace(-1, 1, cells + 1)] * 2)
    corners = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1)
    faces = (corners + np.array([0, 1, cells + 1, cells + 2, cells + 1, 1])).reshape(-1, 3)
    return rt.Mesh(np.stack([x, y, 0 * x], -1).reshape(-1, 3), faces)


def test_rays_meet_the_pose_and_the_scene_stays_as_it_was(tmp_path):
    scene = rt.load(arm().save(tmp_path))
    before = digest(scene), [node.stamp for node in scene.nodes]
    with rt.Renderer(scene) as renderer:
        for at in (0.2, 0.6, None, 1):
            points = 0.97 * arm_at(at or 0) + 0.03 * arm_at(at or 0).mean(0)
            outside = 1.03 * arm_at(at or 0) - 0.03 * arm_at(at or 0).mean(0)
            assert_allclose(renderer.cast(points + np.array([0, 0, 2]), (0, 0, -1), at=at).t, 2, rtol=1e-5)
            assert not renderer.occluded(outside + np.array([0, 0, 2]), (0, 0, -1), at=at).any()
        again = renderer.render(at=1, size=(SIDE, SIDE), layers="depth").stats
    assert again["bytes_uploaded"] == 0 and before == (digest(scene), [node.stamp for node in scene.nodes])


def test_an_instant_has_the_bytes_of_the_posed_scene_whatever_came_before(tmp_path):
    scene = rt.load(arm().save(tmp_path))
    scene.environment = (1, 1, 1)
    node = scene.add(square(8), lambert(), compose((0, 0, -1)))
    node.set_morph_targets([rt.Mesh(node.mesh.vertices + np.sin(3 * node.mesh.vertices[:, ::-1]) / 4, node.mesh.faces)])
    node.keys = [rt.Key(0, weights=[0], rotation=(0, 0, 0)), rt.Key(1, weights=[1], rotation=(0, 20, 0))]
    options = {"size": (SIDE, SIDE), "camera": FRONT, "mode": "reference", "spp": 2}
    with rt.Renderer(scene) as renderer:
        for at in (0.1, 0.9, 0.5):
            with rt.Renderer(scene.posed(at)) as fresh:
                assert renderer.render(at=at, **options).color.tobytes() == fresh.render(**options).color.tobytes()


@pytest.mark.parametrize("cells", [1, 8])  # whose quads are copied into the scene tree, and are not
def test_motion_follows_a_surface_that_stretches_as_its_node_and_the_camera_move(cells):
    scene = rt.Scene()
    node = scene.add(square(cells), lambert(), compose(rotation=euler_rotation((0, 0, 90)), scale=(1, 0.5, 1)))
    node.set_morph_targets([rt.Mesh(node.mesh.vertices * (1, 3, 1), node.mesh.faces)])
    node.keys = [rt.Key(0, weights=[0], position=(0, 0, 0)), rt.Key(1, weights=[1], position=(0, 0.5, 0))]
    scene.add(FRONT).keys = [rt.Key(0, position=(0, 0, 0)), rt.Key(1, position=(0, -0.5, 0))]
    options = {"size": (SIDE, SIDE), "layers": ("motion", "position", "node"), "fps": 2, "mode": "reference"}
    with rt.Renderer(scene) as renderer:
        still = renderer.render(at=1, **options)
        renderer.step(at=0.5, **options)
        live = renderer.step(at=1, **options)
        assert not renderer.step(at=1, **options)["motion"].any()
    for frame in (still, live):
        hit = frame["node"] >= 0
        x = frame["position"][hit][:, 0]  # its half width grew from 1 to 1.5, and it rose by 0.5 in the view
        assert hit.sum() == 24 * 16
        assert_allclose(frame["motion"][hit], np.column_stack([8 * x / 3, np.full(len(x), -4)]), atol=1e-4)


def test_the_live_history_follows_vertices_as_it_does_a_transform():
    def last_image(slide):
        scene, mesh = rt.Scene(environment=(1, 1, 1)), square(8)
        mesh.colors = np.random.default_rng(0).random((81, 3))
        node = scene.add(mesh, lambert(1))
        with rt.Renderer(scene) as renderer:
            for _ in range(6):
                slide(node)
                frame = renderer.step(size=(SIDE, SIDE), camera=FRONT)
        return frame.color

    step = np.array([0.125, 0.0625, 0])
    deformed = last_image(lambda node: setattr(node.mesh, "vertices", node.mesh.vertices + step))
    moved = last_image(lambda node: setattr(node, "transform", compose(step) @ node.transform))
    assert np.abs(deformed - moved).mean() < 1e-4


@pytest.mark.parametrize("mode", ["reference", "fast"])
@pytest.mark.parametrize("mover", ["mesh", "camera"])
def test_the_shutter_spreads_an_edge_evenly_over_its_path(mode, mover):
    scene = rt.Scene(environment=(1, 1, 1))
    nodes = {"mesh": scene.add(square(), lambert(0), compose(scale=(1, 9, 1))), "camera": scene.add(FRONT)}
    nodes[mover].keys = [rt.Key(0, position=(-4, 0, 0)), rt.Key(2, position=(4, 0, 0))]
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(
            at=1, fps=2, shutter=0.5, size=(SIDE, SIDE), spp=32, mode=mode, layers=("color", "node")
        )
    x = (np.arange(SIDE) + 0.5) / 8 - 2
    assert_allclose(frame.color.mean((0, 2)), np.clip(np.abs(x) - 0.5, 0, 1), atol=0.035)
    assert np.array_equal(frame["node"][0] >= 0, np.abs(x) < 1)


def test_a_light_that_only_moves_does_not_count_as_relighting():
    scene = rt.Scene()
    scene.add(square(), lambert())
    scene.add(rt.Light()).keys = [
        rt.Key(0, position=(0, 0, 1)),
        rt.Key(1, position=(0, 0, 2), intensity=1),
        rt.Key(2, intensity=5),
    ]
    with rt.Renderer(scene) as renderer:

        def versions(at):
            with renderer.job(FRONT, at=at) as (job, _):
                return np.array([job.stage.copy.version, job.stage.copy.lighting_version])

        steps = np.diff([versions(at) for at in (0, 0.5, 0.5, 1.5, 2, 3)], axis=0)
    assert steps.tolist() == [[1, 0], [0, 0], [1, 1], [1, 1], [0, 0]]
