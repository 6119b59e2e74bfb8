"""How soon each scheme nears the final image of `flake`, and what adaptive sampling saves on `tavern`."""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

import ropetrace as rt
from ropetrace.render.whitted import Whitted
from ropetrace.scene.priorities import SCHEMES
from ropetrace.scene.texture import linear_to_srgb

FLAKE_SIZE, TAVERN_SIZE = (320, 240), (96, 54)
UNIFORM_SPP, TRUE_SPP = 256, 2048
REPEATS = 5
PLOT = Path(__file__).resolve().parents[2] / "docs" / "images" / "priorities.svg"
RUNS: dict[str, dict[str, Any]] = {name: {"priority": name} for name in ("none", *SCHEMES)} | {
    "contribution, shadows deferred": {"priority": "contribution", "defer_shadows": True}
}
_COLORS = ("#222222", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#d55e00", "#8b3a00")


@dataclass(frozen=True)
class Curve:
    """After each batch. The error is the mean difference from the final image, in percent of the sRGB range."""

    rays: np.ndarray
    errors: np.ndarray
    peak_queue: int

    def rays_until(self, error: float) -> int:
        return int(self.rays[np.argmax(self.errors <= error)])


def run(plot: Path | None = None) -> list[tuple[str, str]]:
    return schemes(plot) + adaptive()


def schemes(plot: Path | None = None, repeats: int = REPEATS) -> list[tuple[str, str]]:
    with rt.Renderer(rt.load("flake")) as renderer:
        final = renderer.render(size=FLAKE_SIZE, spp=1).color
        curves = {name: _curve(renderer, final, settings) for name, settings in RUNS.items()}
        # Runs take turns, so that a busy moment of the machine falls on all alike.
        rounds = [
            [_timed(renderer, size=FLAKE_SIZE, spp=1, **each)[1] for each in RUNS.values()] for _ in range(repeats)
        ]
    times, plain, figures = np.min(rounds, 0), curves["none"].rays_until(1), []
    for (name, curve), (seconds, busy) in zip(curves.items(), times, strict=True):
        figure = (
            f"1 % error after {curve.rays_until(1):,} rays ({curve.rays_until(1) / plain:.0%} of those with none); "
            f"{seconds:.2f} s ({seconds / times[0, 0] - 1:+.0%}; CPU {busy / times[0, 1] - 1:+.0%}); "
            f"peak queue {curve.peak_queue:,}"
        )
        figures.append((f"flake, {FLAKE_SIZE[0]}×{FLAKE_SIZE[1]}, priority {name}", figure))
    if plot:
        plot.parent.mkdir(parents=True, exist_ok=True)
        plot.write_text(_svg(curves), encoding="utf-8")
    return figures


def adaptive(size: tuple[int, int] = TAVERN_SIZE, true_spp: int = TRUE_SPP) -> list[tuple[str, str]]:
    """The time to equal FLIP is read from a line, in logarithms, through two adaptive runs."""
    try:
        import flip_evaluator
    except ImportError:
        return [("tavern, reference mode, contribution", 'not measured; it needs `pip install -e ".[bench]"`')]

    with rt.Renderer(rt.load("tavern")) as renderer:
        renderer.scene.settings = renderer.scene.settings.override(size=size, mode="reference")
        truth = renderer.render(spp=true_spp, seed=1).color
        renderer.render(spp=1, priority="contribution")  # compiles
        runs = [_timed(renderer, spp=UNIFORM_SPP)]
        runs += [_timed(renderer, spp=spp, priority="contribution") for spp in (UNIFORM_SPP // 2, UNIFORM_SPP)]
    flips = np.array([flip_evaluator.evaluate(_shown(truth), _shown(frame.color), "LDR")[1] for frame, _ in runs])
    times = np.array([times for _, times in runs])
    along = np.log(flips[0] / flips[1]) / np.log(flips[2] / flips[1])
    seconds, busy = times[1] * (times[2] / times[1]) ** along / times[0]
    label = f"tavern, {size[0]}×{size[1]}, reference mode, contribution"
    return [
        (f"{label}: FLIP at {UNIFORM_SPP} spp", f"{flips[2]:.4f}; uniform {flips[0]:.4f}"),
        (f"{label}: time to the FLIP of {UNIFORM_SPP} uniform samples", f"{seconds:.0%} (CPU {busy:.0%})"),
        (f"{label}: energy against {true_spp} uniform samples", f"{runs[2][0].color.mean() / truth.mean() - 1:+.2%}"),
    ]


def _shown(color: np.ndarray) -> np.ndarray:
    return linear_to_srgb(color[..., :3].clip(0, 1)).astype(np.float32)


def _timed(renderer: rt.Renderer, **settings: Any) -> tuple[rt.Frame, tuple[float, float]]:
    start = time.process_time()
    frame = renderer.render(**settings)
    return frame, (frame.stats["seconds"], time.process_time() - start)


def _curve(renderer: rt.Renderer, final: np.ndarray, settings: dict[str, Any]) -> Curve:
    points, shown = [], _shown(final)
    with renderer.job(None, size=FLAKE_SIZE, spp=1, **settings) as (job, _):
        image = Whitted(job)
        while not image.samples:
            image.add_round()
            color = job.stage.device.read(image.resolve())[..., :3]
            points.append((image.stats["rays"], 100 * np.abs(_shown(color) - shown).mean()))
    if not np.array_equal(color, final):
        raise AssertionError(f"{settings} ends in another image")
    rays, errors = np.array(points).T
    return Curve(rays, errors, image.stats["peak_queue"])


def _svg(curves: dict[str, Curve]) -> str:
    left, top, width, height = 60, 20, 520, 340
    most = max(curve.rays[-1] for curve in curves.values())

    def point(rays: float, error: float) -> tuple[float, float]:
        return round(left + width * rays / most, 1), round(top + height * np.log(30 / error) / np.log(300), 1)

    def text(x: float, y: float, words: str, anchor: str = "middle", color: str = "#222") -> str:
        return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{color}">{escape(words)}</text>'

    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for error in (0.1, 0.3, 1, 3, 10, 30):
        x, y = point(0, error)
        parts += [f'<path d="M{x} {y}h{width}" stroke="#ddd"/>', text(x - 6, y + 4, f"{error:g} %", "end")]
    for rays in range(0, int(most), 100_000):
        parts.append(text(point(rays, 1)[0], top + height + 18, f"{rays // 1000}"))
    parts.append(text(left + width / 2, top + height + 38, "mean error of flake against thousands of rays traced"))
    for row, ((name, curve), color) in enumerate(zip(curves.items(), _COLORS, strict=True)):
        line = " ".join(
            "{},{}".format(*point(*pair)) for pair in zip(curve.rays, curve.errors.clip(0.1, 30), strict=True)
        )
        parts.append(f'<polyline points="{line}" fill="none" stroke="{color}" stroke-width="2"/>')
        parts.append(text(left + width + 14, top + 10 + 20 * row, name, "start", color))
    start = '<svg xmlns="http://www.w3.org/2000/svg" width="820" height="410" font-family="sans-serif" font-size="13">'
    return "\n".join([start, *parts, "</svg>\n"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", nargs="?", const=PLOT, type=Path, metavar="SVG", help="draw error against rays")
    for label, figure in run(parser.parse_args().plot):
        print(f"{label}: {figure}")
