"""Times whichever ropetrace is on the path, through its public names. It answers each line of JSON with seconds."""

import functools
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import moderngl
import numpy as np

import ropetrace as rt
from benchmarks.support import scenes

in_driver = 0.0


def count_driver_time() -> None:
    """Give the driver another name, so that the engine takes its path for GPUs, and time its dispatches and waits."""
    info = vars(moderngl.Context)["info"].fget
    moderngl.Context.info = property(lambda gl: info(gl) | {"GL_RENDERER": "A GPU"})  # type: ignore[assignment]

    def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        global in_driver
        start = time.perf_counter()
        result = call(*arguments, **options)
        in_driver += time.perf_counter() - start
        return result

    calls = [(moderngl.ComputeShader, "run"), (moderngl.ComputeShader, "run_indirect"), (moderngl.Context, "finish")]
    calls += [(owner, name) for owner in (moderngl.Buffer, moderngl.Texture) for name in ("read", "read_into")]
    for owner, name in calls:
        setattr(owner, name, (lambda call: lambda *a, **k: timed(call, *a, **k))(getattr(owner, name)))


@functools.cache
def renderer_of(scene: str) -> tuple[rt.Renderer, rt.Camera]:
    renderer = rt.Renderer(scenes.load(scene))
    return renderer, renderer.scene.camera()


def seconds_for(scene: str, number: int, moving: bool, **settings: Any) -> float:
    renderer, camera = renderer_of(scene)
    shift = np.eye(4)
    shift[:3, 3] = camera.axes()[:, 0] * 0.02 * np.sin(number / 3)
    camera, start = camera.placed(shift), time.perf_counter() - in_driver
    (renderer.step if moving else renderer.render)(camera=camera, **settings)
    return time.perf_counter() - in_driver - start


if __name__ == "__main__":
    if "--host" in sys.argv:
        count_driver_time()
    for line in sys.stdin:
        print(seconds_for(**json.loads(line)), flush=True)
