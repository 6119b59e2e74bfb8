"""The time and memory to build a cloud of points, beside a mesh of as many triangles."""

import sys
import time
import tracemalloc
from unittest import mock

import numpy as np

import ropetrace as rt
from benchmarks.support.table import Row
from ropetrace.trees import kept


def shape(kind: str, count: int) -> rt.Mesh:
    """A coloured landscape: a grid of triangles, or points scattered over it in no order."""
    rng, side = np.random.default_rng(0), round((count / 2) ** 0.5) + 1
    x, z = rng.random((2, count), "f4") if kind == "points" else np.indices((side, side), "f4").reshape(2, -1) / side
    vertices = np.column_stack([x, 0.1 * np.sin(9 * x) * np.cos(7 * z), z])
    if kind == "points":
        return rt.Points(vertices, vertices.clip(0, 1))
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    faces = (corners + np.array([0, 1, side, side, 1, side + 1])).reshape(-1, 3)
    return rt.Mesh(vertices, faces, colors=vertices.clip(0, 1))


def build(mesh: rt.Mesh) -> tuple[float, int]:
    """The CPU seconds from a scene to its first ray, and the bytes that went to the GPU."""
    scene = rt.Scene()
    scene.add(mesh)
    with rt.Renderer(scene) as renderer:
        start = time.process_time()
        renderer.cast((0.5, 1, 0.5), (0, -1, 0))
        return time.process_time() - start, renderer._stage.copy.counters()["bytes_uploaded"]


def run(count: int = 5_000_000) -> list[Row]:
    rows = []
    with mock.patch.object(kept, "FEWEST_FACES", sys.maxsize):  # so that each tree is built, and not recalled
        for kind in ("triangles", "points"):
            build(shape(kind, 5000))  # compiles
            mesh = shape(kind, count)
            seconds, uploaded = min(build(mesh) for _ in range(3))
            tracemalloc.start()
            build(mesh)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            figures = f"{seconds:.2f} s of CPU; {peak / 1e6:.0f} MB of arrays at most; {uploaded / 1e6:.0f} MB uploaded"
            rows.append((f"{count:,} {kind}", figures))
    return rows
