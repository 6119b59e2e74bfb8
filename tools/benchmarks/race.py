"""The time to an image of equal FLIP error, as a share of Mitsuba's and of that of Cycles with its denoiser.

Loading and compiling count for nobody, and the peers run on the processor. Every scene is first made Lambert. Its
converged image is an EXR file of the same name beside it, or else Mitsuba's, which takes minutes once and is kept.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ropetrace as rt
from benchmarks.support import plot, quality, timing
from benchmarks.support.contest import Contest
from benchmarks.support.peers import CYCLES
from benchmarks.support.scenes import RACED
from benchmarks.support.table import Row

MITSUBA, DENOISED = "Mitsuba", "Cycles + OIDN"
PEER_SPPS: dict[str, tuple[int, ...]] = {MITSUBA: (16, 64), DENOISED: (4, 16)}
OUR_SPPS = {"fast": (1, 2, 4, 8, 16, 32, 64, 128, 256), "reference": (16, 32, 64, 128, 256)}
# Our mode, the peer, and its samples.
RACES = (("fast", MITSUBA, 64), ("fast", DENOISED, 4), ("fast", DENOISED, 16), ("reference", MITSUBA, 64))
TRIES = 3
_SHORT_RUN = 2  # seconds; a longer one evens out the machine's moods by itself, and is not repeated
_MOST_ENERGY_ERROR = 0.06  # beyond this, a contender has rendered another scene


class Run(NamedTuple):
    seconds: float
    flip: float


Results = dict[str, dict[int, Run]]  # by contender and samples


def run(scenes: Sequence[str] = RACED, pictures: Path | None = None) -> list[Row]:
    rows, panels = [], []
    for contest in map(Contest.of, scenes):
        results = _hold(contest)
        rows += [(f"{contest.name}, {label}", figure) for label, figure in _rows(results)]
        panels.append(_panel(contest.name, results))
    if pictures:
        (pictures / "race.svg").write_text(plot.svg(panels, (280, 260)), encoding="utf-8")
    return rows


def time_to(flip: float, runs: Sequence[Run]) -> float:
    """On the line, in logarithms, from the last run that is worse to the first that is good enough."""
    reached = next((index for index, each in enumerate(runs) if each.flip <= flip), None)
    if not reached:
        return np.inf if reached is None else runs[0].seconds
    worse, better = runs[reached - 1 : reached + 1]
    along = np.log(worse.flip / flip) / np.log(worse.flip / better.flip)
    return float(worse.seconds * (better.seconds / worse.seconds) ** along)


def _hold(contest: Contest) -> Results:
    results: Results = {}
    for peer, spps in PEER_SPPS.items():
        if peer == MITSUBA or CYCLES.python:
            images, seconds = contest.render(peer, spps, TRIES)
            results[peer] = {
                spp: _judged(contest, peer, *each) for spp, *each in zip(spps, images, seconds, strict=True)
            }
            if not results[peer][spps[-1]].flip < 0.95 * results[peer][spps[0]].flip:
                raise AssertionError(f"{contest.name}: {peer} gets no better with more samples")
    with rt.Renderer(contest.scene) as renderer:
        for mode, spps in OUR_SPPS.items():
            least = min(results[peer][spp].flip for ours, peer, spp in RACES if ours == mode and peer in results)
            results[mode] = {}
            for spp in spps:
                results[mode][spp] = last = _judged(contest, mode, *_render(renderer, mode, spp))
                if last.flip <= least:
                    break
    return results


def _render(renderer: rt.Renderer, mode: str, spp: int) -> tuple[np.ndarray, float]:
    frame, seconds, _ = timing.once(lambda: renderer.render(mode=mode, spp=spp))
    if seconds < _SHORT_RUN or frame.stats["shaders_compiled"]:
        again = timing.best(lambda: renderer.render(mode=mode, spp=spp), TRIES - 1 if seconds < _SHORT_RUN else 1)
        seconds = min(seconds, again.seconds)
    return frame.color, seconds


def _judged(contest: Contest, contender: str, image: np.ndarray, seconds: float) -> Run:
    if not abs((energy := quality.energy(image, contest.truth)) - 1) <= _MOST_ENERGY_ERROR:
        raise AssertionError(f"{contest.name}: {contender} has {energy:.3f} of the converged image's energy")
    return Run(float(seconds), quality.flip(image, contest.truth))


def _rows(results: Results) -> Iterator[Row]:
    for contender, runs in results.items():
        yield contender, "; ".join(f"{spp} spp {each.seconds:.2f} s {each.flip:.4f}" for spp, each in runs.items())
    for mode, peer, spp in RACES:
        label = f"{mode} to the FLIP of {peer} at {spp} spp"
        if peer in results:
            seconds = time_to(results[peer][spp].flip, list(results[mode].values()))
            yield label, f"{seconds:.2f} s: {seconds / results[peer][spp].seconds:.2f}×"
        else:
            yield label, "not measured; run again with --install-peers"


def _panel(name: str, results: Results) -> plot.Panel:
    lines = {f"ropetrace, {key}" if key in OUR_SPPS else key: list(runs.values()) for key, runs in results.items()}
    seconds, flips = zip(*(each for runs in lines.values() for each in runs), strict=True)
    axes = plot.Axis.around(seconds, (1, 3)), plot.Axis.around(flips, (1, 1.5, 2, 3, 5, 7))
    return plot.Panel(f"{name}: FLIP error against seconds", *axes, lines, dotted=True)
