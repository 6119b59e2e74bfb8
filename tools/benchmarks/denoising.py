"""What Open Image Denoise does for each mode, on the scenes of `race`. It needs the extra `denoise`."""

import functools
from collections.abc import Sequence

import ropetrace as rt
from benchmarks.support import quality, timing
from benchmarks.support.contest import Contest
from benchmarks.support.scenes import RACED
from benchmarks.support.table import Row

SPP = 8


def run(scenes: Sequence[str] = RACED) -> list[Row]:
    rows = []
    for contest in map(Contest.of, scenes):
        with rt.Renderer(contest.scene) as renderer:
            for mode in ("reference", "fast"):
                for denoise in (False, True):
                    render = functools.partial(renderer.render, mode=mode, spp=SPP, denoise=denoise)
                    frame, seconds, _ = timing.best(render, 2)
                    label = f"{contest.name}, {mode}, {SPP} spp{', denoised' * denoise}"
                    rows.append((label, f"{seconds:.2f} s; {quality.summary(frame.color, contest.truth)}"))
    return rows
