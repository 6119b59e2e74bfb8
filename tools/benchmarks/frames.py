"""Where the time goes, pass by pass: in a still of each mode, and in a live frame while the camera moves."""

import itertools
from collections.abc import Callable, Sequence

import ropetrace as rt
from benchmarks.support import scenes as library
from benchmarks.support.table import Row
from ropetrace.scene.transform import compose, euler_rotation

SIZE, FAST_SPP, REFERENCE_SPP = (384, 216), 16, 2
LIVE_SIZE, LIVE_TRIES = (320, 180), 8
LIVE_WARM_UP = 16  # frames, which fill the history and the radiance cache


def run(scenes: Sequence[str] = ("cornell", "tavern")) -> list[Row]:
    return [row for argument in scenes for row in _measure(library.name_of(argument), library.load(argument))]


def _measure(name: str, scene: rt.Scene) -> list[Row]:
    camera, turns = scene.camera(aspect=SIZE[0] / SIZE[1]), itertools.count()

    def turned() -> rt.Camera:
        turn = compose(camera.eye, euler_rotation((0, next(turns), 0))) @ compose(-camera.eye)
        return camera.placed(turn)

    with rt.Renderer(scene) as renderer:
        stills = [
            _rows(f"{name}, {mode}, {spp} spp", SIZE, 2, lambda: renderer.render(size=SIZE, mode=mode, spp=spp))  # noqa: B023
            for mode, spp in (("fast", FAST_SPP), ("reference", REFERENCE_SPP))
        ]
        for _ in range(LIVE_WARM_UP):
            renderer.step_on_gpu(size=LIVE_SIZE, camera=turned())
        live = _rows(f"{name}, live", LIVE_SIZE, LIVE_TRIES, lambda: renderer.step(size=LIVE_SIZE, camera=turned()))
    return [*itertools.chain(*stills), *live]


def _rows(label: str, size: tuple[int, int], tries: int, render: Callable[[], rt.Frame]) -> list[Row]:
    """Of the quickest try but the first, which may compile."""
    stats = min([render().stats for _ in range(tries)][1:], key=lambda each: each["seconds"])
    total, passes = stats["seconds"], dict(sorted(stats["pass_seconds"].items(), key=lambda item: -item[1]))
    passes["(the host)"] = total - sum(passes.values())
    rows = [(f"  {name}", f"{1e3 * seconds:7.1f} ms {seconds / total:4.0%}") for name, seconds in passes.items()]
    return [(f"{label}, {size[0]}×{size[1]}", f"{1e3 * total:7.1f} ms"), *rows]
