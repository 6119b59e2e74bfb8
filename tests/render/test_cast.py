"""The traversal, against brute force and on the rays that break tracers."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

import ropetrace as rt
from ropetrace.gpu import device as devices
from ropetrace.gpu_scene.arena import WIDTH
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation, transform_points
from tracing import assert_matches_brute_force, brute_force, inside_out, lambert, random_transform, run_glsl, soup, unit


def scene_of(*meshes):
    scene = rt.Scene()
    for mesh in meshes:
        scene.add(mesh, lambert())
    return scene


def rays(rng, count=300):
    origins = rng.uniform(-2, 2, (count, 3))
    return origins, (rng.uniform(-1, 1, (count, 3)) - origins) * rng.uniform(0.1, 10, (count, 1))


def bumpy_ball(seed, subdivisions=3):
    ball = trimesh.creation.icosphere(subdivisions)
    radii = np.random.default_rng(seed).uniform(0.9, 1.1, (len(ball.vertices), 1))
    return rt.Mesh((ball.vertices * radii).astype(np.float32), ball.faces)


@given(st.integers(0, 10000))
@settings(max_examples=15)
def test_random_scenes_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    meshes = [soup(rng, 8), soup(rng, 150), bumpy_ball(seed, 2)]
    scene = rt.Scene()
    for mesh in [*meshes, *rng.choice(meshes, rng.integers(4))]:
        scene.add(mesh, lambert(), random_transform(rng))
    with rt.Renderer(scene) as renderer:
        assert_matches_brute_force(renderer, *rays(rng))


def test_the_shaders_for_real_gpus_give_the_same_hits(monkeypatch):
    monkeypatch.setattr(devices.get(), "software", False)
    rng = np.random.default_rng(0)
    with rt.Renderer(scene_of(soup(rng, 200), bumpy_ball(0, 2), soup(rng, 5))) as renderer:
        assert_matches_brute_force(renderer, *rays(rng))


def test_a_model_larger_than_a_row_of_its_texture():
    rng = np.random.default_rng(1)
    with rt.Renderer(scene_of(soup(rng, WIDTH + 2000, 0.02))) as renderer:
        assert_matches_brute_force(renderer, *rays(rng, 100))


def test_occlusion_ends_at_t_max():
    rng = np.random.default_rng(2)
    scene, (origins, directions) = scene_of(soup(rng, 200), soup(rng, 100)), rays(rng)
    t = brute_force(scene, origins, directions)[0]
    with rt.Renderer(scene) as renderer:
        assert (renderer.occluded(origins, directions) == np.isfinite(t)).all()
        assert (renderer.occluded(origins, directions, t_max=t * 1.001) == np.isfinite(t)).all()
        assert not renderer.occluded(origins, directions, t_max=t * 0.999).any()
        assert np.isinf(renderer.cast(origins, directions, t_max=t * 0.999).t).all()


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-3, 0), (1e3, 0), (1, 1e4)])
def test_no_ray_leaks_through_vertices_or_edges(scale, offset):
    rng, mesh = np.random.default_rng(3), bumpy_ball(3)
    matrix = compose([offset] * 3, euler_rotation((10, 20, 30)), scale)
    corners = transform_points(matrix, mesh.vertices.astype(float))[mesh.faces]
    share = rng.random((len(corners), 3, 1))
    targets = np.vstack([corners, corners * share + np.roll(corners, 1, 1) * (1 - share)]).reshape(-1, 3)
    origins = offset + scale * rng.uniform(-0.2, 0.2, (12, 1, 3))
    scene = rt.Scene()
    scene.add(mesh, lambert(), matrix)
    with rt.Renderer(scene) as renderer:
        t = renderer.cast(origins, targets - origins).t
        assert renderer.occluded(origins, targets - origins).all()
    assert t.max() < 1.001


def test_no_ray_leaks_along_an_axis_with_either_zero():
    box = trimesh.creation.box((2, 2, 2)).subdivide().subdivide()
    origins = np.indices((7, 7, 7)).reshape(3, -1).T[:, None] / 4 - 0.75  # on the planes of edges and of boxes
    directions = np.vstack([np.where(np.eye(3), sign, zero) for sign in (1, -1) for zero in (0.0, -0.0)])
    with rt.Renderer(scene_of(rt.Mesh(box.vertices, box.faces))) as renderer:
        np.testing.assert_allclose(renderer.cast(origins, directions).t, 1 - (origins * directions).sum(-1), rtol=1e-6)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-3, 0), (1e3, 0), (1, 1e4)])
def test_no_ray_hits_the_surface_that_it_leaves(scale, offset):
    rng = np.random.default_rng(4)
    slivers = soup(rng, 60)
    corners = slivers.vertices.reshape(-1, 3, 3).copy()
    corners[:, 2] = corners[:, 1] + 1e-3 * corners[:, 2]
    slivers.vertices = corners.reshape(-1, 3)
    scene, place = rt.Scene(), compose([offset] * 3, scale=scale)
    for mesh in (soup(rng, 10), soup(rng, 60), slivers, bumpy_ball(4, 2)):
        scene.add(mesh, lambert(), place @ random_transform(rng, 3))
    scene.add(
        rt.Mesh(primitives.plane(1e4).vertices, primitives.plane().faces), lambert(), place @ random_transform(rng)
    )
    points = [transform_points(node.transform, node.mesh.vertices)[node.mesh.faces] for node in scene.nodes]
    targets = (rng.dirichlet([1, 1, 1], (50000, 1)) @ rng.choice(np.vstack(points[:-1]), 50000))[:, 0]
    origins = targets + scale * unit(rng.normal(size=targets.shape)) * 10 ** rng.uniform(-2, 2, (len(targets), 1))
    with rt.Renderer(scene) as renderer, renderer.job(rt.Camera()) as (job, _):
        sides, turns = rng.uniform(-1, 1, len(targets)), rng.random(len(targets))
        rows = np.column_stack([origins - job.stage.copy.anchor, sides, unit(targets - origins), turns])
        hit, again, _, clearance = run_glsl(renderer, "leave", rows)[:, :4].T
    assert hit.mean() > 0.9 and not again.any()
    assert np.median(clearance) < 1e-4 * scale


def test_at_one_distance_the_front_face_wins_and_then_the_lower_id():
    rng, sheet = np.random.default_rng(5), trimesh.creation.box().subdivide().subdivide()
    outward = rt.Mesh(sheet.vertices, sheet.faces)
    scene = rt.Scene()
    turned = compose(rotation=euler_rotation((12, 34, 56)))
    back, front, _ = (scene.add(mesh, lambert(), turned) for mesh in (inside_out(outward), outward, outward))
    directions = unit(rng.normal(size=(5000, 3)))
    with rt.Renderer(scene) as renderer:
        assert (renderer.cast(-3 * directions, directions).node == front.id).all()
        assert (renderer.cast((0.1, 0, 0), directions).node == back.id).all()


def test_a_rug_on_a_vast_floor_is_not_lost_to_rounding():
    scene = scene_of(rt.Mesh(primitives.plane(1e5).vertices, primitives.plane().faces))
    rug = scene.add(rt.Mesh(primitives.plane(2).vertices, primitives.plane().faces), lambert(), compose((0, 1e-4, 0)))
    targets = np.random.default_rng(6).uniform(-0.9, 0.9, (1000, 3)) * (1, 0, 1)
    with rt.Renderer(scene) as renderer:
        hits = renderer.cast((0, 1, 2), targets - (0, 1, 2))
    assert (hits.node == rug.id).all()
    np.testing.assert_allclose(hits.t, 1 - 1e-4, rtol=1e-6)


def test_a_teapot_in_a_stadium_is_as_quick_and_as_right_as_alone():
    ball, floor = bumpy_ball(7), primitives.plane(1e6)
    both = rt.Mesh(
        np.vstack([ball.vertices, floor.vertices - (1e5, 2, 0)]), [*ball.faces, *floor.faces + len(ball.vertices)]
    )
    camera, tests = rt.Camera.look_at((0, 1, 3), (0, 0, 0)), []
    for mesh in (ball, both):
        with rt.Renderer(scene_of(mesh)) as renderer:
            assert_matches_brute_force(renderer, *rays(np.random.default_rng(7)))
            tests.append(renderer.render(size=(32, 32), camera=camera, layers="heat")["heat"].sum(2).mean())
    assert tests[1] < tests[0] + 12


def test_an_instance_that_is_squashed_flat_still_shows():
    scene = rt.Scene()
    scene.add(bumpy_ball(8, 2), lambert(), compose(scale=(1, 0, 1)))
    scene.add(bumpy_ball(8, 2), lambert(), compose(scale=0))
    with rt.Renderer(scene) as renderer:
        assert renderer.cast([(0.1, 2, 0.1), (3, 2, 0)], (0, -1, 0)).t.tolist() == [pytest.approx(2), np.inf]


def test_nodes_come_and_go_without_rebuilding_a_model():
    rng = np.random.default_rng(9)
    mesh = soup(rng, 100)
    scene = scene_of(mesh, mesh)
    with rt.Renderer(scene) as renderer:
        assert renderer.render(size=(2, 2), layers="depth").stats["model_trees_built"] == 1
        for edit in (
            lambda: setattr(scene.nodes[0], "transform", random_transform(rng)),
            lambda: scene.add(mesh, lambert(), random_transform(rng)),
            lambda: scene.remove(scene.nodes[1]),
        ):
            edit()
            stats = renderer.render(size=(2, 2), layers="depth").stats
            assert stats["model_trees_built"] == stats["geometry_bytes_uploaded"] == 0
            assert_matches_brute_force(renderer, *rays(rng))
        mesh.vertices = soup(rng, 100).vertices
        assert_matches_brute_force(renderer, *rays(rng))


def test_a_path_that_the_driver_cuts_short_is_never_a_silent_miss():
    count = 70000
    heights = np.linspace(0, 1, count)[:, None, None] * (0, 0, 1)
    corners = np.array([[-1, -1, 0], [1, -1, 0], [-1, 1, 0]]) + heights  # the ray is in every box and no triangle
    target = [[0, 0, -1], [2, 0, -1], [0, 2, -1]]
    mesh = rt.Mesh(np.vstack([corners.reshape(-1, 3), target]), np.arange(3 * count + 3).reshape(-1, 3))
    with rt.Renderer(scene_of(mesh)) as renderer:
        try:
            assert renderer.cast((0.5, 0.5, 2), (0, 0, -1)).triangle == count
        except rt.InputError as error:
            assert "overlapping triangles" in str(error)
        assert renderer.cast((-0.5, -0.5, 2), (0, 0, -1)).triangle == count - 1
