"""What ten times the triangles, the instances and the lights cost."""

import contextlib
import functools
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

import ropetrace as rt
from benchmarks.support import timing, trees
from benchmarks.support.scenes import matte
from benchmarks.support.shapes import knot_of
from benchmarks.support.table import Row
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation

SIZE, SPP, TRIES = (256, 144), 4, 5
_CLAY = matte(0.7, 0.5, 0.35)


def run() -> list[Row]:
    rows = list(_builds(100_000))
    for what, make, fewer in (
        ("triangles", _with_triangles, 100_000),
        ("instances", _with_instances, 1000),
        ("point lights", _with_point_lights, 100),
        ("glowing panels", _with_panels, 100),
    ):
        rows.append(_frames(what, make, fewer))
    return rows


def _frames(what: str, make: Callable[[int], rt.Scene], fewer: int) -> Row:
    with contextlib.ExitStack() as stack:
        renderers = {count: stack.enter_context(rt.Renderer(make(count))) for count in (fewer, 10 * fewer)}
        few, many = timing.best_in_turn({count: each.render for count, each in renderers.items()}, TRIES).values()
    if not 0.8 < many.result.color.mean() / few.result.color.mean() < 1.25:
        raise AssertionError(f"ten times the {what} should leave the image about as bright")
    return f"{fewer:,} → {10 * fewer:,} {what}: frame", _growth(few, many)


def _builds(fewer: int) -> Iterator[Row]:
    def host_bytes(scene: rt.Scene) -> int:
        tracemalloc.start()
        try:
            trees.build(scene)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    scenes, label = [_with_triangles(count) for count in (fewer, 10 * fewer)], f"{fewer:,} → {10 * fewer:,} triangles"
    few, many = timing.best_in_turn({scene: functools.partial(trees.build, scene) for scene in scenes}, TRIES).values()
    yield f"{label}: build and upload", _growth(few, many)
    uploads = few.result["bytes_uploaded"], many.result["bytes_uploaded"]
    for where, (small, large) in (("on the GPU", uploads), ("of the build", map(host_bytes, scenes))):
        figure = f"{small / 1e6:.0f} → {large / 1e6:.0f} MB: {large / small:.2f}×"
        yield f"{label}: memory {where}", figure


def _growth(few: timing.Timed, many: timing.Timed) -> str:
    ratio = f"{many.seconds / few.seconds:.2f}×"
    return f"{1e3 * few.seconds:.0f} → {1e3 * many.seconds:.0f} ms: {ratio}; processor time {many.busy / few.busy:.2f}×"


# Each pair of scenes shows about the same surfaces in the same light, so that only the count differs.


def _yard(sunny: bool) -> rt.Scene:
    scene = rt.Scene(environment=(0.3, 0.4, 0.5) if sunny else None)
    scene.settings = rt.Settings(size=SIZE, spp=SPP, bounces=2)
    scene.add(primitives.box((9, 0.2, 9)), matte(0.6, 0.6, 0.6), compose((0, -0.1, 0)))
    scene.add(rt.Camera.look_at((0, 3.5, 3.8), (0, 0.4, 0), fov=40))
    if sunny:
        scene.add(rt.Light.sun((-0.5, -1, -0.3), intensity=2.5))
    return scene


def _with_triangles(count: int, sunny: bool = True) -> rt.Scene:
    scene = _yard(sunny)
    scene.add(rt.Mesh(*knot_of(count)), _CLAY, compose((0, 0.9, 0)))
    return scene


def _with_instances(count: int) -> rt.Scene:
    """Strewn at random, so some overlap."""
    scene, mesh, rng, scale = _yard(True), rt.Mesh(*knot_of(2000)), np.random.default_rng(0), 2 / count**0.5
    for x, z, turn in rng.uniform((-4, -4, 0), (4, 4, 360), (count, 3)):
        scene.add(mesh, _CLAY, compose((x, scale, z), euler_rotation((0, turn, 0)), scale))
    return scene


def _lamp_places(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform((-4, 3.6, -4), (4, 4.5, 4), (count, 3))


def _with_point_lights(count: int) -> rt.Scene:
    scene = _with_triangles(20_000, sunny=False)
    for place in _lamp_places(count):
        scene.add(rt.Light.point(place, intensity=60 / count))
    return scene


def _with_panels(count: int) -> rt.Scene:
    scene, glow = _with_triangles(20_000, sunny=False), rt.Material(color=(0, 0, 0), specular=0, emission=(60, 60, 60))
    panel = primitives.plane(count**-0.5)
    for place in _lamp_places(count):
        scene.add(panel, glow, compose(place, euler_rotation((180, 0, 0))))
    return scene
