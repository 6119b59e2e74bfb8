"""Fast mode and the paper's passes against reference mode at 100 spp: their time, and their errors.

The scenes and their converged images are those of `race`.
"""

import functools
from collections.abc import Sequence
from typing import Any

import ropetrace as rt
from benchmarks.support import quality, timing
from benchmarks.support.contest import Contest
from benchmarks.support.scenes import RACED
from benchmarks.support.table import Row

SPP = 100
WAYS: dict[str, dict[str, Any]] = {
    "reference": {"mode": "reference"},
    "fast": {},
    "--preset paper": {"preset": "paper"},
}


def run(scenes: Sequence[str] = RACED) -> list[Row]:
    rows = []
    for contest in map(Contest.of, scenes):
        with rt.Renderer(contest.scene) as renderer:
            runs = {way: _render(renderer, options) for way, options in WAYS.items()}
        for way, (frame, seconds, _) in runs.items():
            ratio = runs["reference"].seconds / seconds
            speed = "" if way == "reference" else f", faster by {ratio:.2f}×"
            rows.append((f"{contest.name}, {way}", f"{seconds:.2f} s{speed}"))
            rows.append(("", quality.summary(frame.color, contest.truth)))
    return rows


def _render(renderer: rt.Renderer, options: dict[str, Any]) -> timing.Timed:
    render = functools.partial(renderer.render, spp=SPP, **options)
    render(size=(32, 32))  # compiles
    first = timing.once(render)
    return timing.once(render) if first.result.stats["shaders_compiled"] else first
