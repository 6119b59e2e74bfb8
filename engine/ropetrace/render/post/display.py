"""From radiance to what a screen shows: exposure, effects and the tone curve, alike for a window and a picture."""

import math
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ropetrace.gpu import device as devices
from ropetrace.gpu.passes import Defines, Pass, reads, writes
from ropetrace.gpu.resources import Texture
from ropetrace.gpu.store import Store
from ropetrace.render.camera import CameraInputs, camera_inputs
from ropetrace.render.job import Job
from ropetrace.render.layers import Found, Record, trace_layers
from ropetrace.render.post import effects
from ropetrace.render.post.exposure import Metering
from ropetrace.render.post.kept_scene import KeptScene
from ropetrace.render.post.plate import Plate
from ropetrace.scene import Camera, Settings
from ropetrace.scene.settings import TONEMAPS

_CURVES = {f"TONEMAP_{name.upper()}": number for number, name in enumerate(TONEMAPS)}
_ADAPTATION_SECONDS = 0.3  # in which the exposure covers 63 % of what is left
_LONGEST_STEP_SECONDS = 0.2  # a window that has been idle must not jump
_ARRIVED_STOPS = 0.02


class ToneMap(Pass, shader="post/display.comp"):
    color: Texture = reads("rgba32f")
    shown: Texture = writes("rgba8")
    plate: Texture | None = reads("rgba32f")
    gain: float
    tonemap: int
    curves: Defines

    def cost(self) -> float:
        return 0.1


class Display:
    """Shows the frames of a window. Its textures belong to each job's renderer, so it needs no closing."""

    def __init__(self) -> None:
        self.stops = 0.0  # the exposure of the last image
        self.adapting = False  # whether showing the same image again would change its exposure
        self._shown_at: float | None = None
        self._meterings: deque[Metering] = deque()  # the newest that has come back, and those after it

    def show(self, job: Job, color: Texture, adapt: bool = False) -> Texture:
        """sRGB bytes for the job's radiance and coverage, valid until the next job with its prefix is shown.

        With `adapt`, automatic exposure moves smoothly from that of the last image, and waits for no meter.
        """
        device, settings, store = job.stage.device, job.settings, job.store.under("display_")
        with device.current():
            plate = Plate.of(job, checks=True)
            self._expose(store, color, plate, settings.exposure, adapt)
            files = effects.words_by_file(device, settings.effects)
            record = effects.layers_read(files)
            found = trace_layers(job, record) if record.names else None
            scenery = effects.Scenery(job.view, job.stage.copy.anchor, record, found, job.stage.copy.inputs)
            return _finish(store, color, plate, self.stops, files, scenery, settings)

    def _expose(self, store: Store, color: Texture, plate: Plate, exposure: float | str, adapt: bool) -> None:
        meterings, now, left = self._meterings, time.monotonic(), 0.0
        if not (adapt and isinstance(exposure, str)):
            meterings.clear()
        if isinstance(exposure, str):
            meterings.append(Metering(store, color, plate.ambient))
            while len(meterings) > 1 and meterings[1].ready:
                meterings.popleft()
            exposure = meterings[0].stops
            if adapt and self._shown_at is not None:
                seconds = min(now - self._shown_at, _LONGEST_STEP_SECONDS)
                left = (self.stops - exposure) * math.exp(-seconds / _ADAPTATION_SECONDS)
        self.adapting = abs(left) > _ARRIVED_STOPS
        self.stops, self._shown_at = exposure + left * self.adapting, now


@dataclass
class Negative:
    """What a frame keeps beside its colour, so that it can make its picture after its renderer has closed."""

    view: CameraInputs
    anchor: np.ndarray
    record: Record
    texels: np.ndarray | None = None  # of the layers that its effects read
    coverage: np.ndarray | None = None
    plate: Plate = field(default_factory=Plate)
    scene: KeptScene | None = None  # if its effects trace rays

    @classmethod
    def of(cls, job: Job) -> "Negative":
        """All but the coverage. It tries the effects on one pixel, so call it before long work."""
        device, anchor = job.stage.device, job.stage.copy.anchor.copy()
        files = effects.words_by_file(device, job.settings.effects)
        record = effects.layers_read(files)
        found = trace_layers(job, record) if record.names else None
        if files:
            store = job.stage.store.under("trial_")
            pixel = store.upload("color", np.zeros((1, 1, 4), np.float32), "rgba32f")
            scenery = effects.Scenery(job.view, anchor, record, found, job.stage.copy.inputs)
            effects.apply(store, files, pixel, 1.0, scenery, job.settings.uniforms)
        scene = KeptScene.of(device, job.stage.copy) if effects.trace_rays(files) else None
        return cls(
            job.view, anchor, record, device.read(found.found) if found else None, plate=Plate.of(job), scene=scene
        )

    @classmethod
    def bare(cls, camera: Camera, size: tuple[int, int]) -> "Negative":
        return cls(camera_inputs(camera, size, np.zeros(3)), np.zeros(3), Record(()))


def develop(color: np.ndarray, negative: Negative, settings: Settings, pass_seconds: dict[str, float]) -> np.ndarray:
    """sRGB bytes, with alpha if the plate is transparent, by the window's passes. Their times join `pass_seconds`."""
    device, record, plate, found = devices.get(), negative.record, negative.plate, None
    with device.current(), Store(device) as store, device.timers.anew() as timing:
        radiance = _upload(store, color, negative)
        if negative.texels is not None:
            texture = store.upload("layers", negative.texels, "rgba32ui")
            found = Found(found=texture, found_width=color.shape[1], found_texels=record.texels)
        exposure = settings.exposure
        stops = Metering(store, radiance, plate.ambient).stops if isinstance(exposure, str) else exposure
        files = effects.words_by_file(device, settings.effects)
        scene = negative.scene.uploaded(store) if negative.scene and effects.trace_rays(files) else None
        scenery = effects.Scenery(negative.view, negative.anchor, record, found, scene)
        shown = _finish(store, radiance, plate, stops, files, scenery, settings)
        pixels = np.ascontiguousarray(device.read(shown)[..., : 3 + plate.is_transparent])
    pass_seconds |= timing.passes
    return pixels


def meter(color: np.ndarray, negative: Negative) -> float:
    """The stops of automatic exposure."""
    with (device := devices.get()).current(), Store(device) as store:
        return Metering(store, _upload(store, color, negative), negative.plate.ambient).stops


def _upload(store: Store, color: np.ndarray, negative: Negative) -> Texture:
    """Radiance without the plate's, and coverage."""
    coverage = np.ones(color.shape[:2], np.float32) if negative.coverage is None else negative.coverage
    pixels = np.dstack([negative.plate.taken_from(color, coverage), coverage])
    return store.upload("color", pixels.astype(np.float32, copy=False), "rgba32f")


def _finish(
    store: Store,
    color: Texture,
    plate: Plate,
    stops: float,
    files: list[tuple[Path, frozenset[str]]],
    scenery: effects.Scenery,
    settings: Settings,
) -> Texture:
    color, gain = effects.apply(store, files, color, 2**stops, scenery, settings.uniforms)
    shown, tonemap = store.texture("shown", color.size, "rgba8"), TONEMAPS.index(settings.tonemap)
    behind = None if plate.pixels is None else store.constant("plate", plate.pixels, "rgba32f")
    inputs = ToneMap(color=color, shown=shown, plate=behind, gain=gain, tonemap=tonemap, curves=_CURVES)
    store.device.run(inputs, color.size)
    return shown
