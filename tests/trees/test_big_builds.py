"""Trees that are built on several cores, or recalled from the disk, are the plain ones to the last bit."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace import parallel
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from ropetrace.trees import BUILDERS, kept, morton
from ropetrace.trees.model import build_model


def lumpy_ball(segments, seed=0):
    """Half of its faces are out of order, so that they must search for their partners."""
    ball, rng = primitives.sphere(1, segments), np.random.default_rng(seed)
    faces = np.vstack([ball.faces[: len(ball.faces) // 2], rng.permutation(ball.faces[len(ball.faces) // 2 :])])
    return rt.Mesh(ball.vertices * (1 + 0.1 * np.sin(ball.vertices @ rng.normal(0, 5, (3, 1)))), faces)


def contents(model):
    tree = model.ropes.tree
    return [array.tobytes() for array in (model.quads, tree.boxes, tree.children, tree.items, model.to_mesh_space())]


def test_a_tree_is_the_same_on_any_number_of_cores(monkeypatch):
    mesh, builds = lumpy_ball(400), []
    for cores in (1, 5):
        monkeypatch.setattr(parallel, "cores", lambda cores=cores: cores)
        builds.append(build_model(mesh, morton.Morton()))
    monkeypatch.setattr(morton, "SPAN", len(mesh.faces))  # no level is shared out
    assert len(builds[0].quads) > 2 * parallel.SPAN
    assert contents(builds[0]) == contents(builds[1]) == contents(build_model(mesh, morton.Morton()))
    assert np.array_equal(np.unique(builds[0].pairing() & 0x3FFFFFFF), np.arange(len(mesh.faces)))


def test_the_first_level_pairs_those_that_choose_each_other():
    count, radius, rng = 2 * parallel.SPAN + 11, morton.BIN_RADIUS, np.random.default_rng(0)
    low = rng.uniform(-1, 1, (count, 3))
    tree = morton.build(np.hstack([low, low + 0.01]).astype(np.float32))
    boxes, steps = tree.boxes[:count], np.delete(np.arange(-radius, radius + 1), radius)
    near = np.arange(count)[:, None] + steps
    others = boxes[near % count]
    x, y, z = (np.maximum(boxes[:, None, 3:], others[..., 3:]) - np.minimum(boxes[:, None, :3], others[..., :3])).T
    choices = np.arange(count) + steps[np.where(near == near % count, (x * y + y * z + z * x).T, np.inf).argmin(1)]
    firsts = np.flatnonzero((choices[choices] == np.arange(count)) & (choices > np.arange(count)))
    np.testing.assert_array_equal(tree.children[: len(firsts)], np.column_stack([firsts, choices[firsts]]))


def test_an_error_in_one_span_reaches_the_caller():
    def work(span):
        if span.start == 5 * parallel.SPAN:
            raise MemoryError

    with pytest.raises(MemoryError):
        parallel.over_spans(9 * parallel.SPAN, work)


def test_meshes_that_are_built_side_by_side_each_get_their_own_tree():
    scene, radii = rt.Scene(), np.linspace(0.1, 0.45, 9)
    for x, radius in enumerate(radii):
        scene.add(primitives.sphere(radius, 64 + 4 * x), transform=compose((x, 0, 0)))
    with rt.Renderer(scene) as renderer:
        hits = renderer.cast(np.outer(range(9), (1, 0, 0)), (0.3, 0.5, 0.8) / np.linalg.norm((0.3, 0.5, 0.8)))
    np.testing.assert_allclose(hits.t, radii, rtol=0.005)


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """The meshes that `kept` had to build."""
    built = []
    monkeypatch.setenv("ROPETRACE_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kept, "FEWEST_FACES", 1000)
    monkeypatch.setattr(kept, "build_model", lambda mesh, builder: built.append(mesh) or build_model(mesh, builder))
    return built


@pytest.mark.parametrize(("name", "count"), [("morton", 1), ("mass-kd", 1), ("sah-kd", 2)])
def test_a_recalled_tree_is_the_one_that_was_built(builds, name, count):
    first, second = (kept.recall_or_build(lumpy_ball(50), BUILDERS[name]("none")) for _ in range(2))
    assert len(builds) == count and contents(first) == contents(second)


def test_other_vertices_faces_builders_or_code_recall_nothing(builds, monkeypatch):
    mesh = lumpy_ball(50)
    for other in (mesh, rt.Mesh(mesh.vertices * (1, 1, 2), mesh.faces), rt.Mesh(mesh.vertices, mesh.faces[::-1])):
        kept.recall_or_build(other, morton.Morton())
    kept.recall_or_build(mesh, BUILDERS["mass-kd"]("none"))
    monkeypatch.setattr(kept, "_CODE", "a later version")
    kept.recall_or_build(mesh, morton.Morton())
    assert len(builds) == 5


def test_a_second_renderer_recalls_the_tree_and_a_new_pose_is_not_kept(builds):
    scene, rays = rt.Scene(), ((0, 0, 0), np.random.default_rng(0).normal(size=(500, 3)))
    scene.add(mesh := lumpy_ball(50))
    with rt.Renderer(scene) as first, rt.Renderer(scene) as second:
        np.testing.assert_array_equal(first.cast(*rays).triangle, second.cast(*rays).triangle)
        mesh.faces = mesh.faces[::-1]
        assert second.cast(*rays).hit.all()
    assert len(builds) == 1
