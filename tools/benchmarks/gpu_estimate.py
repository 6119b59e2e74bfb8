"""An ESTIMATE, not a measurement: a live frame at 1920×1080 on a mid-range desktop GPU, from counted fetches and bytes.

Counted here: the boxes and triangles that rays test, and the bytes of the images that the passes work in.
Assumed: all the constants below. The estimate is a range, from where arithmetic and memory overlap fully and caches
serve most fetches, to where they do not overlap and caches serve only the top of a tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np

import ropetrace as rt
from benchmarks.support import scenes as library
from benchmarks.support import timing
from benchmarks.support.verdicts import Row
from ropetrace.gpu.program import Program
from ropetrace.scene.transform import compose

PIXELS, SIZE, PROBES = 1920 * 1080, (192, 108), 48
# About a GeForce RTX 3060: 3,584 lanes at 1.8 GHz. Its ray-tracing units are out of OpenGL's reach.
INSTRUCTIONS_A_SECOND, BYTES_A_SECOND = 6.4e12, 360e9
BOX_INSTRUCTIONS, TRIANGLE_INSTRUCTIONS, SHADING_INSTRUCTIONS = 30, 70, 600  # the last for each ray
BOX_BYTES, TRIANGLE_BYTES = 32, 32  # a node fills half of the least that memory sends; a quad's record is 64 bytes


@dataclass(frozen=True)
class Rays:
    """Each pair is the good case and the bad."""

    busy_lanes: tuple[float, float]
    cache_misses: tuple[float, float]

    def seconds(self, boxes: float, triangles: float) -> np.ndarray:
        """Of one ray: [arithmetic, memory] in the good case and the bad."""
        instructions = BOX_INSTRUCTIONS * boxes + TRIANGLE_INSTRUCTIONS * triangles + SHADING_INSTRUCTIONS
        fetched = BOX_BYTES * boxes + TRIANGLE_BYTES * triangles
        arithmetic = instructions / INSTRUCTIONS_A_SECOND / np.array(self.busy_lanes)
        return np.array([arithmetic, fetched / BYTES_A_SECOND * np.array(self.cache_misses)])


COHERENT, SCATTERED = Rays((0.7, 0.4), (0.02, 0.1)), Rays((0.3, 0.15), (0.1, 0.5))


def run(scenes: Sequence[str] = ("cornell", "tavern", "gallery", "court")) -> list[Row]:
    rows = [("assumed GPU", f"{INSTRUCTIONS_A_SECOND / 1e12} T instructions/s, {BYTES_A_SECOND / 1e9:.0f} GB/s")]
    for argument in scenes:
        with rt.Renderer(library.load(argument)) as renderer:
            rows += [(f"{library.name_of(argument)}, {label}", figure) for label, figure in _estimate(renderer)]
    return rows


def _estimate(renderer: rt.Renderer) -> list[Row]:
    camera_tests, bounce_tests = _tests(renderer)
    image_bytes, host = _image_bytes(renderer), timing.best(lambda: renderer.step_on_gpu(size=(8, 8)), 10).seconds
    # A camera ray and a shadow ray for each pixel; for one pixel in four, a ray and a shadow ray at each bounce.
    # No path is taken to end early, and a shadow ray to cost as much as any other.
    scattered = 1 + renderer.scene.settings.bounces * 2 / 4
    parts = PIXELS * (COHERENT.seconds(*camera_tests) + scattered * SCATTERED.seconds(*bounce_tests))
    images = PIXELS * image_bytes / BYTES_A_SECOND
    low, high = 1e3 * (parts[:, 0].max() + images / 2), 1e3 * (parts[:, 1].sum() + images)
    tests = "camera ray {:.0f} boxes, {:.1f} triangles; bounce {:.0f}, {:.1f}".format(*camera_tests, *bounce_tests)
    return [
        ("counted", f"{tests}; images at most {image_bytes:,.0f} bytes a pixel"),
        (
            "estimated",
            f"{low:.0f} to {high:.0f} ms for {1 + scattered:g} rays a pixel, and the host's {1e3 * host:.1f} ms",
        ),
    ]


def _tests(renderer: rt.Renderer) -> tuple[np.ndarray, np.ndarray]:
    """The mean boxes and triangles of a camera ray, and of a ray that leaves a surface which the camera sees."""
    frame = renderer.render(size=SIZE, layers="heat,position,geometric_normal,distance")
    bounces = []
    for y, x in np.random.default_rng(0).choice(np.argwhere(frame["distance"] > 0), PROBES):
        normal = frame["geometric_normal"][y, x]
        eye = frame["position"][y, x] + 1e-4 * frame["distance"][y, x] * normal
        # About three quarters of a diffuse bounce's rays fall in this view.
        probe = rt.Camera.look_at(eye, eye + normal, up=(0.3, 0.5, 0.8), fov=120)
        bounces.append(renderer.render(size=(8, 8), camera=probe, layers="heat")["heat"].mean((0, 1)))
    return frame["heat"].mean((0, 1)), np.mean(bounces, 0)


def _image_bytes(renderer: rt.Renderer) -> float:
    """For each pixel of a moving frame, if every invocation touches all planes of the images that its pass names."""
    total, run_pass = 0, Program.run

    def counting(program: Program, size: tuple[int, int], *bindings: Any, **more: Any) -> None:
        nonlocal total
        named = {name: value for each in (*bindings, more) for name, value in each.items() if name in program._members}
        images = {value for value in named.values() if 0 < getattr(value, "width", 0) <= SIZE[0]}
        planes = sum(image.components * int(image.dtype[1]) * getattr(image, "layers", 1) for image in images)
        total += size[0] * size[1] * planes * (program.name != "remember")  # 1920×1080 keeps no past samples
        run_pass(program, size, *bindings, **more)

    first = renderer.step(size=SIZE).camera
    with mock.patch.object(Program, "run", counting):
        renderer.step(size=SIZE, camera=first.placed(compose((1e-3, 0, 0))))
    return total / (SIZE[0] * SIZE[1])
