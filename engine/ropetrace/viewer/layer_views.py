"""What the view can show, and the false colours of the layers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.gpu.passes import Defines, Pass, Vec3, samples, writes
from ropetrace.gpu.resources import Texture
from ropetrace.render.job import Job
from ropetrace.render.layers import Found, Record, trace_layers, words_of

# Evenly spaced stops in sRGB, of rising lightness.
RAMP = ((12, 10, 48), (70, 24, 124), (150, 40, 122), (222, 76, 74), (250, 152, 36), (250, 226, 92), (255, 255, 236))
_KINDS = {f"KIND_{k}": n for n, k in enumerate(("COVERAGE", "COUNT", "ID", "COLOR", "VECTOR", "RANGE"))}


class FalseColor(Pass, shader="viewer/view_layer.comp"):
    shown: Texture = writes("rgba8")
    ramp: Texture = samples("rgba8")  # one row of evenly spaced stops, which the legend draws too
    traced: Texture = samples("rgba32f", "rgba8")  # for its coverage
    layers: Found | None
    value_at: int
    kind: int
    low: Vec3  # the values at the ends of the scale
    high: Vec3
    kinds: Defines


@dataclass(frozen=True)
class View:
    label: str
    layer: str = "color"
    kind: str = ""  # of false colour, in viewer/view_layer.comp
    channel: int = 0
    light: str = "all"
    unit: str = ""  # for the legend

    def overrides(self) -> dict[str, Any]:
        """For the renderer."""
        return {} if self.light == "all" else {"light": self.light}


VIEWS = {
    "color": View("Colour"),
    "direct": View("Direct light", light="direct"),
    "indirect": View("Indirect light", light="indirect"),
    "heat": View("Heat: boxes", "heat", "COUNT", 0, unit="boxes tested by each camera ray"),
    "heat_triangles": View("Heat: triangles", "heat", "COUNT", 1, unit="triangles tested by each camera ray"),
    "albedo": View("Albedo", "albedo", "COLOR"),
    "alpha": View("Alpha", "alpha", "COVERAGE"),
    "depth": View("Depth", "depth", "RANGE", unit="depth, in scene units"),
    "distance": View("Distance", "distance", "RANGE", unit="distance, in scene units"),
    "position": View("Position", "position", "VECTOR"),
    "normal": View("Normal", "normal", "VECTOR"),
    "geometric_normal": View("Geometric normal", "geometric_normal", "VECTOR"),
    "motion": View("Motion", "motion", "VECTOR"),
    "node": View("Node", "node", "ID"),
    "triangle": View("Triangle", "triangle", "ID"),
    "material": View("Material", "material", "ID"),
}


@dataclass(frozen=True)
class Legend:
    unit: str
    ticks: tuple[float, ...]  # evenly spaced along `RAMP`


def false_color(job: Job, view: View, color: Texture | None = None) -> tuple[Texture, Legend | None]:
    """sRGB bytes of a layer. That of `alpha` comes from `color`."""
    ramp = job.store.upload("ramp", np.pad(np.array([RAMP], np.uint8), ((0, 0), (0, 0), (0, 1))), "rgba8")
    layer = "node" if color else view.layer
    record = Record(tuple(dict.fromkeys(("node", layer))))
    found, shown = trace_layers(job, record), job.store.texture("false_color", job.size, "rgba8")
    low, high = _scale(job, view, found, record)
    at, kind = record.starts[layer] + view.channel, _KINDS[f"KIND_{view.kind}"]
    job.run(
        FalseColor(
            shown=shown,
            ramp=ramp,
            traced=color or ramp,
            layers=found,
            value_at=at,
            kind=kind,
            low=low,
            high=high,
            kinds=_KINDS,
        )
    )
    ticks = (np.linspace if view.kind == "COUNT" else np.geomspace)(low[0], high[0], 5) if view.unit else ()
    return shown, Legend(view.unit, tuple(ticks)) if view.unit else None


def _scale(job: Job, view: View, found: Found, record: Record) -> tuple[np.ndarray, np.ndarray]:
    """The values at the ends of the scale. Most are powers of two, which hold still while the camera moves."""
    ones = np.ones(3)
    if view.layer == "position":
        bounds = job.stage.copy.placements.bounds
        low, high = (-ones, ones) if bounds is None else bounds
        return low, np.maximum(high, low + 1e-3 * (high - low).max())
    if view.layer == "motion":
        return -ones * job.size[1] / 30, ones * job.size[1] / 30
    if not view.unit:
        return -ones, ones
    step = 1 + max(job.size) // 128
    values = record.column(words_of(job.stage.device.read(found.found), job.size, record), view.layer)[::step, ::step]
    if view.kind == "COUNT":
        return 0 * ones, ones * 2 ** np.ceil(np.log2(max(np.quantile(values[..., view.channel], 0.99), 4)))
    distances = values[values > 0]
    near, far = 2 * np.log2(np.quantile(distances, (0.01, 0.97))) if distances.size else (0, 0)
    return ones * 2 ** (np.floor(near - 0.5) / 2), ones * 2 ** (np.ceil(far) / 2)
