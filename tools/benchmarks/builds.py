"""Building and uploading two million triangles: on one core, on all, and with the tree in the disk cache."""

import functools
import tempfile
from collections.abc import Callable
from unittest import mock

import numpy as np

import ropetrace as rt
from benchmarks.support import timing, trees
from benchmarks.support.shapes import knot_of
from benchmarks.support.table import Row
from ropetrace import parallel
from ropetrace.scene.transform import compose

TRIANGLES, PARTS, TRIES = 2_000_000, 50, 4


def run() -> list[Row]:
    vertices, faces = knot_of(TRIANGLES)
    shuffled = np.random.default_rng(0).permutation(faces)
    cases = {
        f"{PARTS} meshes": [rt.Mesh(*knot_of(TRIANGLES // PARTS, seed)) for seed in range(PARTS)],
        "one mesh": [rt.Mesh(vertices, faces)],
        "one mesh, its faces in no order": [rt.Mesh(vertices, shuffled)],
    }
    return [(label, _measure(meshes)) for label, meshes in cases.items()]


def _measure(meshes: list[rt.Mesh]) -> str:
    scene = rt.Scene()
    for number, mesh in enumerate(meshes):
        scene.add(mesh, transform=compose((4 * number, 0, 0)))

    def on_one_core() -> None:
        with mock.patch.object(parallel, "cores", lambda: 1):
            trees.build(scene)

    with tempfile.TemporaryDirectory() as folder:
        ways: dict[str, Callable[[], object]] = {
            "one core": on_one_core,
            f"all {parallel.cores()} cores": functools.partial(trees.build, scene),
        }
        if len(meshes) == 1:
            ways["from the cache"] = functools.partial(trees.build, scene, folder)
        times = timing.best_in_turn(ways, TRIES)
    return "; ".join(f"{way} {1e3 * each.seconds:.0f} ms" for way, each in times.items())
