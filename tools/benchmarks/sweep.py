"""The table of Ahmed et al. (256×256, about 19,000 triangles), and the cases that the default method is drawn from."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import ropetrace as rt
from benchmarks.capture_models import knot
from ropetrace.capture.layouts import Layout
from ropetrace.render.sweep import Sweep, triangle_count

SIZE, VIEWS = (256, 256), 12


def run() -> list[tuple[str, str]]:
    scene = _scene(*knot(0))
    camera, pixels = _cameras(SIZE)[5], SIZE[0] * SIZE[1]
    with Sweep(scene) as sweep, rt.Renderer(scene) as renderer:
        tiny = sweep.plan(camera, (8, 8))
        sweep.trace_every_triangle(tiny, ["depth"])  # compiles it
        brute, brute_seconds = _best(lambda: sweep.trace_every_triangle(sweep.plan(camera, SIZE), ["depth", "heat"]), 1)
        swept, sweep_seconds = _best(lambda: sweep.trace(sweep.plan(camera, SIZE), ["depth"]))
        tree, tree_seconds = _best(lambda: renderer.render(camera=camera, size=SIZE, layers="depth"))
        _, sort_seconds = _best(lambda: sweep.plan(camera, SIZE))
        tests = int(sweep.trace(sweep.plan(camera, SIZE), ["heat"])["heat"][..., 1].sum())
        tree_tests = int(renderer.render(camera=camera, size=SIZE, layers="heat")["heat"][..., 1].sum())
    np.testing.assert_array_equal(swept["depth"], brute["depth"])
    np.testing.assert_allclose(swept["depth"], tree["depth"], rtol=1e-5)
    every, visible = int(brute["heat"][..., 1].sum(dtype=np.int64)), np.count_nonzero(swept["depth"])
    assert every == pixels * triangle_count(scene) and tests <= 0.002 * every

    saved = 1 - sweep_seconds / brute_seconds

    def row(seconds: float, count: int) -> str:
        return f"{1e3 * seconds:,.1f} ms; {count:,} triangle tests; hit rate {100 * visible / count:.3g} %"

    return [
        (f"Depth of {triangle_count(scene):,} triangles at 256×256, by brute force", row(brute_seconds, every)),
        ("The same by sweep, with its sort", row(sweep_seconds, tests)),
        ("The same by bvh, without its build", row(tree_seconds, tree_tests)),
        ("The sweep's projection of the triangles", f"{1e3 * sort_seconds:.2f} ms"),
        (
            "The sweep's saving",
            f"{100 - 100 * tests / every:.4f} % of the tests, {100 * saved:.2f} % of the time",
        ),
    ]


def crossover() -> list[tuple[str, str]]:
    """Processor time for twelve views by each method, with all that it builds."""
    shapes = [(264, 36), (750, 100), (1500, 200), (24, 400), (24, 1600)]  # the last are slivers
    figures = []
    for shape in shapes:
        scene = _scene(*knot(0, *shape))
        for side in (128, 512):
            size, cameras = (side, side), _cameras((side, side))
            _, swept = _best(lambda: _by_sweep(scene, cameras, size), 2, time.process_time)  # noqa: B023
            _, traced = _best(lambda: _by_tree(scene, cameras, size), 2, time.process_time)  # noqa: B023
            count = triangle_count(scene)
            label = f"{count:,} triangles at {side}×{side} ({count / side**2:.2f} a pixel)"
            figures.append((label, f"sweep {1e3 * swept:.0f} ms, bvh {1e3 * traced:.0f} ms"))
    return figures


def _by_sweep(scene: rt.Scene, cameras: list[rt.Camera], size: tuple[int, int]) -> None:
    with Sweep(scene) as sweep:
        for camera in cameras:
            sweep.trace(sweep.plan(camera, size), ["depth"])


def _by_tree(scene: rt.Scene, cameras: list[rt.Camera], size: tuple[int, int]) -> None:
    with rt.Renderer(scene) as renderer:
        for camera in cameras:
            renderer.render(camera=camera, size=size, layers="depth")


def _scene(vertices: np.ndarray, faces: np.ndarray) -> rt.Scene:
    scene = rt.Scene(environment=None)
    scene.add(rt.Mesh(vertices / np.linalg.norm(vertices, axis=1).max(), faces), rt.Material(specular=0))
    return scene


def _cameras(size: tuple[int, int]) -> list[rt.Camera]:
    return Layout(views=VIEWS).cameras(np.zeros(3), 1.0, size, 0, "")


def _best(
    work: Callable[[], Any], repeats: int = 20, clock: Callable[[], float] = time.perf_counter
) -> tuple[Any, float]:
    seconds = []
    for _ in range(repeats):
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return result, min(seconds)


if __name__ == "__main__":
    for row in crossover() if sys.argv[1:] == ["crossover"] else run():
        print(*row, sep=": ")
