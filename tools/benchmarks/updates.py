"""The host's time to follow an edit, beside Embree's build of as many triangles.

Each figure is the least of several tries. Ours run from the assignment to the end of the upload.
"""

import itertools
from collections.abc import Callable

import numpy as np

import ropetrace as rt
from benchmarks.support import embree, timing
from benchmarks.support.table import Row
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose

TRIES = 15


def run() -> list[Row]:
    rows = []
    for label, ours, mesh in (
        ("Move one of 10,000 instances", _move(), _blob(50, 0)),
        ("Refit and upload 100k triangles", _deform(), _blob(158, 0)),
        ("Build and upload 100k triangles", _build(), _blob(158, 0)),
    ):
        theirs = embree.cast(mesh, {}, TRIES)["build_seconds"]
        rows.append(
            (label, f"{ours * 1e3:.1f} ms; Embree builds {len(mesh.faces):,} triangles in {theirs * 1e3:.1f} ms")
        )
    return rows


def _blob(rings: int, phase: float) -> rt.Mesh:
    """A lumpy ring of 4 rings² triangles."""
    u, v = np.meshgrid(*(np.linspace(0, 2 * np.pi, count, endpoint=False) for count in (2 * rings, rings)))
    radius = 0.4 + 0.08 * np.sin(5 * u + phase) * np.cos(3 * v)
    vertices = np.stack(
        [(1 + radius * np.cos(v)) * np.cos(u), radius * np.sin(v), (1 + radius * np.cos(v)) * np.sin(u)], -1
    )
    a = np.arange(u.size).reshape(u.shape)
    b, c, d = np.roll(a, -1, 0), np.roll(a, -1, 1), np.roll(a, (-1, -1), (0, 1))
    return rt.Mesh(vertices.reshape(-1, 3).astype(np.float32), np.stack([a, b, c, c, b, d], -1).reshape(-1, 3))


def _least_time(renderer: rt.Renderer, edit: Callable[[int], None], counter: str) -> float:
    camera, numbers = rt.Camera(), itertools.count()

    def follow() -> None:
        edit(number := next(numbers))
        with renderer.job(camera) as (_, stats):
            pass
        if number and stats[counter] != 1:
            raise AssertionError(f"expected one of {counter}, and got {stats}")

    follow()  # the first upload
    return timing.best(follow, TRIES).seconds


def _check(renderer: rt.Renderer, origins: np.ndarray, directions: np.ndarray) -> None:
    with rt.Renderer(renderer.scene) as fresh:
        ours, theirs = renderer.cast(origins, directions), fresh.cast(origins, directions)
    if not (np.isfinite(ours.t).any() and np.array_equal(ours.node, theirs.node) and np.allclose(ours.t, theirs.t)):
        raise AssertionError("the updated trees give other hits than new ones")


def _move() -> float:
    rng, scene, mesh, clay = np.random.default_rng(0), rt.Scene(), primitives.sphere(), rt.Material()
    nodes = [scene.add(mesh, clay, compose(place)) for place in rng.uniform(-100, 100, (10_000, 3))]
    places = np.array([node.transform[:3, 3] + rng.uniform(-10, 10, 3) for node in nodes[: TRIES + 1]])
    with rt.Renderer(scene) as renderer:
        seconds = _least_time(
            renderer, lambda k: setattr(nodes[k], "transform", compose(places[k])), "scene_trees_refitted"
        )
        _check(renderer, places + 0.01, rng.normal(size=places.shape))
    return seconds


def _deform() -> float:
    poses, scene = [_blob(158, number / 5) for number in range(TRIES + 1)], rt.Scene()
    scene.add(mesh := _blob(158, 0))
    with rt.Renderer(scene) as renderer:
        seconds = _least_time(renderer, lambda k: setattr(mesh, "vertices", poses[k].vertices), "model_trees_refitted")
        _check(renderer, np.zeros(3), np.random.default_rng(0).normal(size=(1000, 3)))
    return seconds


def _build() -> float:
    poses, scene = [_blob(158, number / 5) for number in range(TRIES + 1)], rt.Scene()
    node = scene.add(poses[0])
    with rt.Renderer(scene) as renderer:
        return _least_time(renderer, lambda k: setattr(node, "mesh", poses[k]), "model_trees_built")
