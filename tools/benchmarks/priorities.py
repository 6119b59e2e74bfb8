"""How soon each scheme nears the final image of `flake`, and what adaptive sampling saves on `tavern`."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import ropetrace as rt
from benchmarks.support import converged, plot, quality, timing
from benchmarks.support.table import Row
from ropetrace.render.whitted import Whitted
from ropetrace.scene.priorities import SCHEMES

FLAKE_SIZE, TAVERN_SIZE = (320, 240), (96, 54)
UNIFORM_SPP, TRUE_SPP = 256, 2048
TRIES = 5
RUNS: dict[str, dict[str, Any]] = {name: {"priority": name} for name in ("none", *SCHEMES)} | {
    "contribution, shadows deferred": {"priority": "contribution", "defer_shadows": True}
}


@dataclass(frozen=True)
class Curve:
    """After each batch. The error is the mean difference from the final image, in percent of the sRGB range."""

    rays: np.ndarray
    errors: np.ndarray
    peak_queue: int

    def rays_until(self, error: float) -> int:
        return int(self.rays[np.argmax(self.errors <= error)])


def run(pictures: Path | None = None) -> list[Row]:
    return _schemes(pictures) + _adaptive()


def _schemes(pictures: Path | None) -> list[Row]:
    with rt.Renderer(rt.load("flake")) as renderer:
        final = renderer.render(size=FLAKE_SIZE, spp=1).color
        curves = {name: _curve(renderer, final, settings) for name, settings in RUNS.items()}
        render = functools.partial(renderer.render, size=FLAKE_SIZE, spp=1)
        times = timing.best_in_turn({name: functools.partial(render, **each) for name, each in RUNS.items()}, TRIES)
    plain, figures = curves["none"].rays_until(1), []
    for name, curve in curves.items():
        _, seconds, busy = times[name]
        figure = (
            f"1 % error after {curve.rays_until(1):,} rays ({curve.rays_until(1) / plain:.0%} of those with none); "
            f"{seconds:.2f} s ({seconds / times['none'].seconds - 1:+.0%}; CPU {busy / times['none'].busy - 1:+.0%}); "
            f"peak queue {curve.peak_queue:,}"
        )
        figures.append((f"flake, {FLAKE_SIZE[0]}×{FLAKE_SIZE[1]}, priority {name}", figure))
    if pictures:
        (pictures / "priorities.svg").write_text(_svg(curves), encoding="utf-8")
    return figures


def _adaptive() -> list[Row]:
    """The time to equal FLIP is read from a line, in logarithms, through two adaptive runs."""
    with rt.Renderer(rt.load("tavern")) as renderer:
        render = functools.partial(renderer.render, size=TAVERN_SIZE, mode="reference")
        truth = converged.reference("tavern", renderer.scene, TAVERN_SIZE, TRUE_SPP)
        render(spp=1), render(spp=1, priority="contribution")  # compiles
        plans = ((UNIFORM_SPP, "none"), (UNIFORM_SPP // 2, "contribution"), (UNIFORM_SPP, "contribution"))
        runs = [timing.once(functools.partial(render, spp=spp, priority=priority)) for spp, priority in plans]
    flips = np.array([quality.flip(each.result.color, truth) for each in runs])
    times = np.array([(each.seconds, each.busy) for each in runs])
    along = np.log(flips[0] / flips[1]) / np.log(flips[2] / flips[1])
    seconds, busy = times[1] * (times[2] / times[1]) ** along / times[0]
    label = f"tavern, {TAVERN_SIZE[0]}×{TAVERN_SIZE[1]}, reference mode, contribution"
    return [
        (f"{label}: FLIP at {UNIFORM_SPP} spp", f"{flips[2]:.4f}; uniform {flips[0]:.4f}"),
        (f"{label}: time to the FLIP of {UNIFORM_SPP} uniform samples", f"{seconds:.0%} (CPU {busy:.0%})"),
        (f"{label}: energy against {TRUE_SPP} uniform samples", f"{runs[2][0].color.mean() / truth.mean() - 1:+.2%}"),
    ]


def _curve(renderer: rt.Renderer, final: np.ndarray, settings: dict[str, Any]) -> Curve:
    points, shown = [], quality.shown(final)
    with renderer.job(None, size=FLAKE_SIZE, spp=1, **settings) as (job, _):
        image = Whitted(job)
        while not image.samples:
            image.add_round()
            color = job.stage.device.read(image.resolve())[..., :3]
            points.append((image.stats["rays"], 100 * np.abs(quality.shown(color) - shown).mean()))
    if not np.array_equal(color, final):
        raise AssertionError(f"{settings} ends in another image")
    rays, errors = np.array(points).T
    return Curve(rays, errors, image.stats["peak_queue"])


def _svg(curves: dict[str, Curve]) -> str:
    thousands = range(0, int(max(curve.rays[-1] for curve in curves.values()) / 1000) + 100, 100)
    axes = plot.Axis(thousands, logarithmic=False), plot.Axis((0.1, 0.3, 1, 3, 10, 30), unit=" %")
    lines = {name: list(zip(curve.rays / 1000, curve.errors, strict=True)) for name, curve in curves.items()}
    return plot.svg([plot.Panel("mean error of flake against thousands of rays traced", *axes, lines)], (520, 340))
