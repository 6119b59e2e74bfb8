"""The processor time of twelve views of depth by sweep and by bvh, with all that each builds."""

import functools

import ropetrace as rt
from benchmarks.support import timing, trees
from benchmarks.support.shapes import knot
from benchmarks.support.verdicts import Row
from benchmarks.sweep import lone_model, views
from ropetrace.render.sweep import Sweep, triangle_count

# A knot's rings and sides, and the image's side. The knot of 24 rings is all slivers.
CASES = (
    (264, 36, 512), (750, 100, 512), (264, 36, 128), (1500, 200, 512), (24, 1600, 128), (750, 100, 128),
    (1500, 200, 128),
)  # fmt: skip


def run() -> list[Row]:
    rows = []
    for rings, sides, side in CASES:
        scene = lone_model(*knot(0, rings, sides))
        works = {method: functools.partial(method, scene, (side, side)) for method in (_by_sweep, _by_tree)}
        swept, traced = timing.best_in_turn(works, 3).values()
        count = triangle_count(scene)
        label = f"{count:,} triangles at {side}×{side} ({count / side**2:.2f} a pixel)"
        rows.append((label, f"sweep {1e3 * swept.busy:.0f} ms, bvh {1e3 * traced.busy:.0f} ms"))
    return rows


def _by_sweep(scene: rt.Scene, size: tuple[int, int]) -> None:
    with Sweep(scene) as sweep:
        for camera in views(size):
            sweep.trace(sweep.plan(camera, size), ["depth"])


def _by_tree(scene: rt.Scene, size: tuple[int, int]) -> None:
    with trees.uncached(), rt.Renderer(scene) as renderer:
        for camera in views(size):
            renderer.render(camera=camera, size=size, layers="depth")
