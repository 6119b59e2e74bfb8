"""A renderer inside other people's programs: data loaders, threads, and processes that run for days."""

import gc
import runpy
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
import trimesh

import ropetrace as rt
from captures import ball, write_balls
from commands import spawn
from ropetrace.scene import primitives

LOADER = """
import multiprocessing
import ropetrace as rt

def distance(scene):
    try:
        with rt.Renderer(scene) as renderer:
            return float(renderer.cast((0, 0, 3), (0, 0, -1)).t)
    except rt.Error as error:
        return str(error)

if __name__ == "__main__":
    scene = rt.Scene()
    scene.add(rt.Mesh([(-1, -1, 0), (1, -1, 0), (0, 1, 0)], [(0, 1, 2)]))
    for method in ("fork", "spawn", "fork"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            print(pool.apply_async(distance, (scene,)).get(200))
        distance(scene)
"""


@pytest.fixture
def scene():
    made = rt.Scene(environment=None)
    made.add(rt.Mesh(ball().vertices, ball().faces, colors=ball().vertices % 1), rt.Material((1, 1, 1)))
    return made


def test_workers_work_or_say_why_not(tmp_path):
    (tmp_path / "loader.py").write_text(LOADER)
    outcome = spawn(tmp_path / "loader.py")
    early_fork, spawned, late_fork = outcome.out.splitlines()
    assert early_fork == spawned == "3.0" and "spawn" in late_fork


def test_threads_share_a_renderer(scene):
    directions = np.random.default_rng(0).normal(size=(16, 500, 3))
    with rt.Renderer(scene) as renderer, ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda part: renderer.cast((3, -1, 2), part).t, directions, timeout=60))
        np.testing.assert_array_equal(found, renderer.cast((3, -1, 2), directions).t)


def test_a_million_rays_need_little_more_memory_than_their_answers(scene):
    origin, directions = np.array([3, -1, 2.0]), np.random.default_rng(0).normal(size=(1000, 1000, 3))
    with rt.Renderer(scene) as renderer:
        renderer.occluded(origin, directions[0])
        hits = renderer.cast(origin, directions[:140])  # more than one batch
        tracemalloc.start()
        blocked = renderer.occluded(origin, directions)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert blocked.all() and peak < 24e6
    mesh = scene.nodes[0].mesh
    corners, weights = mesh.faces[hits.triangle], hits.barycentrics[..., None]
    reached = origin + hits.t[..., None] * directions[:140]
    np.testing.assert_allclose((mesh.vertices[corners] * weights).sum(-2), reached, atol=1e-5)
    np.testing.assert_allclose((mesh.colors[corners, :3] * weights).sum(-2), hits.albedo, atol=1e-3)


def growth(work, warm_up):
    warm_up()
    gc.collect()
    before = psutil.Process().memory_info().rss
    work()
    gc.collect()
    return psutil.Process().memory_info().rss - before


def test_memory_is_flat_over_200_renderers(scene):
    def make(count):
        for _ in range(count):
            with rt.Renderer(scene) as renderer:
                assert renderer.render(size=(96, 96), layers="depth")["depth"].any()

    assert growth(lambda: make(200), lambda: make(10)) < 8e6  # leaking their smallest image would take 15 MB


@pytest.mark.parametrize("method", ["bvh", "sweep"])
def test_memory_is_flat_over_many_models(capture, tmp_path, method):
    def run(folder):
        flags = ("--layers", "depth", "--views", "1", "--size", "128x128", "--method", method, "--workers", "0")
        assert capture(folder, "-o", "out", "--overwrite", *flags).status == 0

    few, many = write_balls(tmp_path / "few", 10), write_balls(tmp_path / "many", 80)
    assert growth(lambda: run(many), lambda: run(few)) < 8e6


def test_the_lidar_example_measures_a_room(tmp_path):
    room = rt.Scene()
    room.add(primitives.box(8))
    room.add(rt.Camera.look_at((1, 0, 2), (0, 0, 0)))
    room.save(tmp_path / "room.glb")
    runpy.run_path(Path(__file__).parents[2] / "examples/lidar.py")["main"](
        tmp_path / "room.glb", str(tmp_path / "a.ply")
    )
    walls = np.abs(trimesh.load(tmp_path / "a.ply").vertices).max(1)
    assert len(walls) == 64 * 2048 and abs(walls.mean() - 4) < 1e-4 and 5e-4 < walls.std() < 0.002
