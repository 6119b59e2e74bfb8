"""From radiance to what a screen shows: exposure, effects and the tone curve, alike for a window and a picture."""

import contextlib
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ropetrace.gpu import device as devices
from ropetrace.gpu.device import Device, Texture
from ropetrace.gpu.program import Program
from ropetrace.render import effects, exposure
from ropetrace.render.job import Job
from ropetrace.scene import Settings
from ropetrace.scene.settings import TONEMAPS

_DEFINES = {f"TONEMAP_{name.upper()}": number for number, name in enumerate(TONEMAPS)}
_ADAPTATION_SECONDS = 0.3  # in which the exposure covers 63 % of what is left
_LONGEST_STEP_SECONDS = 0.2  # a window that has been idle must not jump
_ARRIVED_STOPS = 0.02


class Display:
    """Shows the frames of a window. Its textures belong to each job's renderer, so it needs no closing."""

    def __init__(self) -> None:
        self.stops = 0.0  # the exposure of the last image
        self.adapting = False  # whether showing the same image again would change its exposure
        self._shown_at: float | None = None

    def show(self, job: Job, color: Texture, adapt: bool = False) -> Texture:
        """sRGB bytes for the job's radiance and coverage, valid until the next job with its prefix is shown.

        With `adapt`, automatic exposure moves smoothly from that of the last image.
        """

        def texture(name: str, *form: Any) -> Texture:
            return job.texture(f"display_{name}", *form)

        device, settings = job.stage.device, job.settings
        with device.current():
            self._move_to(_stops(device, color, settings, texture), adapt and settings.exposure == "auto")
            programs = effects.compile_effects(device, settings.effects)
            inputs = effects.uniforms_of(job) | effects.trace_inputs(job, effects.inputs_of(programs))
            return _finish(device, color, self.stops, programs, inputs, settings, texture)

    def _move_to(self, stops: float, smoothly: bool) -> None:
        now, left = time.monotonic(), 0.0
        if smoothly and self._shown_at is not None:
            seconds = min(now - self._shown_at, _LONGEST_STEP_SECONDS)
            left = (self.stops - stops) * math.exp(-seconds / _ADAPTATION_SECONDS)
        self.adapting = abs(left) > _ARRIVED_STOPS
        self.stops, self._shown_at = stops + left * self.adapting, now


@dataclass
class Negative:
    """What a frame keeps beside its colour, so that it can make its picture after its renderer has closed."""

    coverage: np.ndarray | None = None
    layers: dict[str, np.ndarray] = field(default_factory=dict)
    uniforms: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, job: Job) -> "Negative":
        """All but the coverage. It compiles the effects, so call it before long work."""
        device = job.stage.device
        names = effects.inputs_of(effects.compile_effects(device, job.settings.effects))
        layers = {name: device.read(texture) for name, texture in effects.trace_inputs(job, names).items()}
        return cls(None, layers, effects.uniforms_of(job))


def develop(color: np.ndarray, negative: Negative, settings: Settings) -> np.ndarray:
    """sRGB bytes [height, width, 3], by the same passes as the window's."""
    device, size = devices.get(), (color.shape[1], color.shape[0])
    made: dict[str, Texture] = {}
    with device.current(), contextlib.ExitStack() as cleanup:

        def texture(name: str, *form: Any) -> Texture:
            if name not in made:
                made[name] = device.texture(*form)
                cleanup.callback(made[name].release)
            return made[name]

        def upload(name: str, array: np.ndarray) -> Texture:
            return texture(name, size, array.dtype.str[1:], array.shape[2], array)

        coverage = np.ones(color.shape[:2]) if negative.coverage is None else negative.coverage
        radiance = upload("color", np.dstack([color, coverage]).astype(np.float32, copy=False))
        programs = effects.compile_effects(device, settings.effects)
        wanted = effects.inputs_of(programs) & negative.layers.keys()
        inputs = negative.uniforms | {name: upload(name, negative.layers[name]) for name in wanted}
        stops = _stops(device, radiance, settings, texture)
        shown = _finish(device, radiance, stops, programs, inputs, settings, texture)
        return np.ascontiguousarray(device.read(shown)[..., :3])


def _stops(device: Device, color: Texture, settings: Settings, texture: Callable[..., Texture]) -> float:
    return exposure.meter(device, color, texture) if isinstance(settings.exposure, str) else settings.exposure


def _finish(
    device: Device,
    color: Texture,
    stops: float,
    programs: list[Program],
    inputs: Mapping[str, Any],
    settings: Settings,
    texture: Callable[..., Texture],
) -> Texture:
    color, gain = effects.apply(device, programs, color, 2**stops, inputs, texture)
    shown, tonemap = texture("shown", color.size, "f1"), TONEMAPS.index(settings.tonemap)
    device.program("display", _DEFINES).run(color.size, color=color, shown=shown, gain=gain, tonemap=tonemap)
    return shown
