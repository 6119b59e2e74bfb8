"""`ropetrace bench`"""

import argparse
import itertools
import json
import math
import time
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

import ropetrace
from ropetrace.cli import scene_options
from ropetrace.scene import Camera, checks
from ropetrace.scene.transform import compose

if TYPE_CHECKING:
    from ropetrace.render.renderer import Renderer

HELP = "time live frames of a moving camera, and each of their passes"

GPU_SIZE, SOFTWARE_SIZE = (1920, 1080), (320, 180)
SWING_DEGREES, SWING_FRAMES = 2.0, 32  # to each side; for once to and fro
_WARM_FRAMES, _TIMED_FRAMES = SWING_FRAMES // 2, 8 * SWING_FRAMES  # at most
_WARM_SHARE = 0.25  # of the time limit, on top of it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scene_options.add_scene_arguments(parser, default="tavern")
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--time-limit", type=float, default=4.0, metavar="SECONDS", help="of the frames that are timed; 4 by default")
    scene_options.add_light_arguments(parser)
    scene_options.add_view_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ropetrace.gpu import device as devices

    seconds = checks.positive(3600)("--time-limit", options.time_limit)
    scene = scene_options.load_scene(options)
    scene.settings.size = options.size or (SOFTWARE_SIZE if devices.get().software else GPU_SIZE)
    camera = scene_options.choose_camera(scene, options)
    scene.settings.size = camera.size or scene.settings.size
    with ropetrace.Renderer(scene, options.builder, options.predictor) as renderer:
        figures = measure(renderer, swinging(renderer, camera), seconds)
        scene_options.warn([*scene.warnings, *renderer.warnings])
    print(json.dumps(figures) if options.json else table(figures))
    return 0


def measure(renderer: "Renderer", cameras: Iterator[Camera], seconds: float) -> dict[str, Any]:
    """Means over warm frames as a window makes them, with its effects and tone curve. Compiling does not count."""
    from ropetrace.gpu import device as devices
    from ropetrace.render.post.display import Display

    device, display = devices.get(), Display()

    def frames(limit: float, most: int) -> dict[str, Any]:
        parts: list[dict[str, float]] = []
        start, away, compiling, count = time.perf_counter(), device.timers.in_driver + device.fences.waited, 0.0, 0
        while count < most and (not count or time.perf_counter() - start - compiling < limit):
            live = renderer.step_on_gpu(camera=next(cameras))
            with device.timers.anew() as showing:
                display.show(live.job, live.color, adapt=True)
            parts += live.stats["pass_seconds"], showing.passes
            compiling, count = compiling + live.stats["compile_seconds"] + showing.compiling, count + 1
        host = time.perf_counter() - start - compiling - (device.timers.in_driver + device.fences.waited - away)
        device.finish()
        whole, passes = time.perf_counter() - start - compiling, Counter[str]()
        for part in parts:
            passes.update(part)
        each = 1e3 / count
        figures = {"frames": count, "frame_ms": each * whole, "host_ms": each * host, "gpu_bytes": device.bytes_held}
        return figures | {"passes": {name: each * total for name, total in passes.items()}}

    with device.current():
        frames(_WARM_SHARE * seconds, _WARM_FRAMES)
        settings = renderer.scene.settings
        return {"driver": device.name, "size": list(settings.size), "mode": settings.mode} | frames(
            seconds, _TIMED_FRAMES
        )


def swinging(renderer: "Renderer", camera: Camera) -> Iterator[Camera]:
    """Orbit to and fro about what the camera looks at, or about a nearer point if a wall is close beside it."""
    axes = camera.axes()
    fan = [(x, y, -1) for x in np.linspace(-0.3, 0.3, 7) for y in np.linspace(-0.2, 0.2, 5)]
    distances = renderer.cast(camera.eye, np.array([(-1, 0, 0), (1, 0, 0), *fan]) @ axes.T).t
    beside, ahead = distances[:2].min(), distances[2:][np.isfinite(distances[2:])]
    radius = float(np.median(ahead)) if ahead.size else camera.focus_distance
    radius = min(radius, float(beside) / 2 / math.sin(math.radians(SWING_DEGREES)))
    pivot = camera.eye - radius * axes[:, 2]
    for number in itertools.count():
        angle = math.radians(SWING_DEGREES) * math.sin(2 * math.pi * number / SWING_FRAMES)
        cos, sin = math.cos(angle), math.sin(angle)
        turn = axes @ np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]) @ axes.T
        yield camera.placed(compose(pivot - turn @ pivot, turn))


def table(figures: dict[str, Any]) -> str:
    """The slowest pass comes first."""
    frame_ms, (width, height) = figures["frame_ms"], figures["size"]
    rows = {
        "driver": figures["driver"],
        "frames": f"{figures['frames']} of {width}x{height}, in {figures['mode']} mode",
        "frame": f"{frame_ms:.2f} ms, {1e3 / frame_ms:.1f} a second",
        "host": f"{figures['host_ms']:.2f} ms",
        "GPU memory": f"{figures['gpu_bytes'] / 1e6:,.1f} MB",
    }
    indent = 2 + max(map(len, [*rows, *figures["passes"]]))
    lines = [f"{label:<{indent}}{value}" for label, value in rows.items()]
    lines += ["", f"{'pass':<{indent}}{'ms':>9}  of the frame"]
    for name, ms in sorted(figures["passes"].items(), key=lambda item: -item[1]):
        lines.append(f"{name:<{indent}}{ms:9.2f}  {100 * ms / frame_ms:5.1f} %")
    return "\n".join(lines)
