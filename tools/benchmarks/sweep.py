"""The table of Ahmed et al. (256×256, about 19,000 triangles): brute force, the sweep and the tree."""

import numpy as np

import ropetrace as rt
from benchmarks.support import timing
from benchmarks.support.shapes import knot
from benchmarks.support.table import Row
from ropetrace.capture.layouts import Layout
from ropetrace.render.sweep import Sweep, triangle_count

SIZE, VIEWS, TRIES = (256, 256), 12, 20


def run() -> list[Row]:
    scene = lone_model(*knot(0))
    camera, pixels = views(SIZE)[5], SIZE[0] * SIZE[1]
    with Sweep(scene) as sweep, rt.Renderer(scene) as renderer:
        tiny = sweep.plan(camera, (8, 8))
        sweep.trace_every_triangle(tiny, ["depth"])  # compiles it
        brute, brute_seconds, _ = timing.once(
            lambda: sweep.trace_every_triangle(sweep.plan(camera, SIZE), ["depth", "heat"])
        )
        swept, sweep_seconds, _ = timing.best(lambda: sweep.trace(sweep.plan(camera, SIZE), ["depth"]), TRIES)
        tree, tree_seconds, _ = timing.best(lambda: renderer.render(camera=camera, size=SIZE, layers="depth"), TRIES)
        sort_seconds = timing.best(lambda: sweep.plan(camera, SIZE), TRIES).seconds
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


def lone_model(vertices: np.ndarray, faces: np.ndarray) -> rt.Scene:
    scene = rt.Scene(environment=None)
    scene.add(rt.Mesh(vertices / np.linalg.norm(vertices, axis=1).max(), faces), rt.Material(specular=0))
    return scene


def views(size: tuple[int, int]) -> list[rt.Camera]:
    return Layout(views=VIEWS).cameras(np.zeros(3), 1.0, size, 0, "")
