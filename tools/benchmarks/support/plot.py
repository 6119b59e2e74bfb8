"""Line plots as SVG."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

Points = Sequence[tuple[float, float]]

# Okabe and Ito's, which stay apart for colour-blind readers.
_COLORS = ("#222222", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#d55e00", "#8b3a00")
_LEFT, _TOP, _BOTTOM, _LEGEND = 60, 20, 50, 240


@dataclass(frozen=True)
class Axis:
    """From its first tick to its last."""

    ticks: Sequence[float]
    logarithmic: bool = True
    unit: str = ""

    @classmethod
    def around(cls, values: Sequence[float], steps: Sequence[float], unit: str = "") -> "Axis":
        """A logarithmic axis with a tick at each of `steps` in every decade."""
        ticks = [step * 10.0**power for power in range(-6, 7) for step in steps]
        low, high = max(t for t in ticks if t < min(values)), min(t for t in ticks if t > max(values))
        return cls([tick for tick in ticks if low <= tick <= high], unit=unit)

    def share(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        value = min(max(value, low), high)
        return math.log(value / low) / math.log(high / low) if self.logarithmic else (value - low) / (high - low)


@dataclass(frozen=True)
class Panel:
    caption: str
    x: Axis
    y: Axis
    lines: Mapping[str, Points]
    dotted: bool = False  # mark each point


def svg(panels: Sequence[Panel], size: tuple[int, int]) -> str:
    """Panels of that size side by side. Lines of the same name have the same colour."""
    colors = dict(zip(dict.fromkeys(name for panel in panels for name in panel.lines), _COLORS, strict=False))
    step, parts = _LEFT + size[0], ['<rect width="100%" height="100%" fill="white"/>']
    for index, panel in enumerate(panels):
        parts += _draw(panel, _LEFT + index * step, size, colors)
    right = len(panels) * step
    parts += [_text(right + 14, _TOP + 10 + 20 * row, name, "start", colors[name]) for row, name in enumerate(colors)]
    extent = f'width="{right + _LEGEND}" height="{_TOP + size[1] + _BOTTOM}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" {extent} font-family="sans-serif" font-size="13">'
    return "\n".join([start, *parts, "</svg>\n"])


def _draw(panel: Panel, left: int, size: tuple[int, int], colors: dict[str, str]) -> list[str]:
    def place(x: float, y: float) -> tuple[float, float]:
        return round(left + size[0] * panel.x.share(x), 1), round(_TOP + size[1] * (1 - panel.y.share(y)), 1)

    bottom = _TOP + size[1]
    parts = [_text(left + size[0] / 2, bottom + 38, panel.caption)]
    for tick in panel.y.ticks:
        x, y = place(panel.x.ticks[0], tick)
        parts.append(f'<path d="M{x} {y}h{size[0]}" stroke="#ddd"/>')
        parts.append(_text(x - 6, y + 4, f"{tick:g}{panel.y.unit}", "end"))
    for tick in panel.x.ticks:
        x, y = place(tick, panel.y.ticks[-1])
        parts += [f'<path d="M{x} {y}v{size[1]}" stroke="#eee"/>', _text(x, bottom + 18, f"{tick:g}{panel.x.unit}")]
    for name, points in panel.lines.items():
        places = [place(*point) for point in points]
        line = " ".join(f"{x},{y}" for x, y in places)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colors[name]}" stroke-width="2"/>')
        parts += [f'<circle cx="{x}" cy="{y}" r="3.5" fill="{colors[name]}"/>' for x, y in places if panel.dotted]
    return parts


def _text(x: float, y: float, words: str, anchor: str = "middle", color: str = "#222") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{color}">{escape(words)}</text>'
