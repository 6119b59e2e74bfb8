"""One still on its way: rounds until a checkpoint, and when to stop."""

import dataclasses
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ropetrace.render import denoiser, modes
from ropetrace.render.adaptive.schedule import Adaptive
from ropetrace.render.display import Negative
from ropetrace.render.frame import Frame
from ropetrace.render.job import Job
from ropetrace.render.layers import read_layers
from ropetrace.render.reference import Reference
from ropetrace.render.whitted import Whitted
from ropetrace.scene import checks


@dataclass(frozen=True)
class Watch:
    """What a caller gives to follow a render, and to end it early."""

    time_limit: float | None = None
    progress: Callable[[float], None] | None = None
    stop: Callable[[], bool] | None = None

    def __post_init__(self) -> None:
        checks.optional(checks.positive())("time_limit", self.time_limit)
        for name in ("progress", "stop"):
            checks.optional(checks.function)(name, getattr(self, name))


class Still:
    """All its methods need the device to be current."""

    def __init__(self, job: Job, layers: tuple[str, ...], watch: Watch, job_after: Callable[[int, bool], Job]) -> None:
        """`job_after` is as `Instants.for_round`."""
        self._job, self._layers, self._watch, self._job_after = job, layers, watch, job_after
        self.settings = job.settings
        self._guides: denoiser.Guides | None = None
        if job.settings.denoise and "color" in layers and job.settings.mode != "whitted":  # which has no noise
            denoiser.load()
            self._guides = denoiser.Guides(job)
        self._arrays = read_layers(job, layers)
        self._negative = Negative.of(job) if "color" in layers else None
        self._image: modes.Progress | None = None
        if "color" in layers or ("alpha" in layers and job.settings.mode == "whitted"):
            self._image = modes.start(job)
        elif "alpha" in layers:
            self._image = Reference(job, coverage_only=True)
        self.finished = self._image is None
        self._posed_for = -1
        self._rounds, self._spent = 0, 0.0  # compiling does not count

    def advance(self) -> None:
        """Add rounds up to the next checkpoint, or to the end."""
        device, image, before = self._job.stage.device, self._image, self._checkpoint()
        while image is not None and not self.finished and self._checkpoint() == before:
            start, compiled = time.perf_counter(), device.compiled
            if self._posed_for != image.samples:
                in_any_order = self._watch.time_limit is not None or isinstance(image, Adaptive)
                image.job, self._posed_for = self._job_after(image.samples, in_any_order), image.samples
            image.add_round()
            if self._guides:
                self._guides.follow(image.job, image.samples)
            if device.compiled == compiled:
                self._rounds, self._spent = self._rounds + 1, self._spent + time.perf_counter() - start
            if self._watch.progress:
                self._watch.progress(self._share(image))
            self.finished = self._is_complete(image) or self._must_stop()

    def frame(self, stats: dict[str, Any]) -> Frame:
        """The best image so far. Its figures are added to `stats`."""
        job, image, arrays, negative = self._job, self._image, self._arrays, self._negative
        if not self.finished:
            arrays = {name: array.copy() for name, array in arrays.items()}
        if image is not None:
            pixels = job.stage.device.read(image.resolve())
            arrays = arrays | {"color": pixels[..., :3].copy(), "alpha": pixels[..., 3].copy()}
            if self._guides:
                arrays["color"] = denoiser.denoised(arrays["color"], self._guides)
            negative = negative and dataclasses.replace(negative, coverage=arrays["alpha"])
            stats |= {"spp": image.samples} | (image.stats if isinstance(image, Whitted | Adaptive) else {})
        stats["complete"] = image is None or self._is_complete(image)
        return Frame({name: arrays[name] for name in self._layers}, job.camera, job.settings, stats, negative)

    def _checkpoint(self) -> tuple[int, int]:
        """Changes whenever the samples double, and with each stage of Whitted mode's first."""
        image = self._image
        return (image.samples.bit_length() if image else 0, image.checkpoint if isinstance(image, Whitted) else 0)

    def _is_complete(self, image: modes.Progress) -> bool:
        settings, noise = self._job.settings, image.noise if isinstance(image, Adaptive) else None
        return image.samples >= settings.spp or (noise is not None and noise <= (settings.noise or -1))

    def _must_stop(self) -> bool:
        """Whether the caller wishes it, or the next round would overrun the limit."""
        limit, stop = self._watch.time_limit, self._watch.stop
        return bool((stop and stop()) or (limit and self._rounds and self._spent * (1 + 1 / self._rounds) > limit))

    def _share(self, image: modes.Progress) -> float:
        settings, limit = self._job.settings, self._watch.time_limit
        shares = [(image.samples + (image.share_of_sample if isinstance(image, Whitted) else 0)) / settings.spp]
        shares.append(self._spent / limit if limit else 0)
        if isinstance(image, Adaptive) and settings.noise and image.noise is not None:
            shares.append((settings.noise / max(image.noise, settings.noise)) ** 2)
        return min(max(shares), 1)
