"""One still on its way: rounds until a checkpoint, and when to stop."""

import dataclasses
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ropetrace.render import modes
from ropetrace.render.adaptive.schedule import Adaptive
from ropetrace.render.catcher import Catcher
from ropetrace.render.frame import Frame
from ropetrace.render.job import Job
from ropetrace.render.layers import read_layers_later
from ropetrace.render.post import oidn
from ropetrace.render.post.display import Negative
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
        self._guides: oidn.Guides | None = None
        if job.settings.denoise and "color" in layers and job.settings.mode != "whitted":  # which has no noise
            oidn.load()
            self._guides = oidn.Guides(job)
        self._arrays = read_layers_later(job, layers)
        self._negative = Negative.of(job) if "color" in layers else None
        self._image: modes.Progress | None = None
        if "color" in layers or ("alpha" in layers and job.settings.mode == "whitted"):
            self._image = modes.start(job)
        elif "alpha" in layers:
            self._image = Reference(job, coverage_only=True)
        self.finished = self._image is None
        self._catcher, self._posed_for = Catcher(), -1
        self._rounds, self._spent = 0, 0.0  # compiling does not count

    def advance(self) -> None:
        """Add rounds up to the next checkpoint, or to the end."""
        device, image, before = self._job.stage.device, self._image, self._checkpoint()
        while image is not None and not self.finished and self._checkpoint() == before:
            start = time.perf_counter() - device.timers.current.compiling
            if self._posed_for != image.samples:
                in_any_order = self._watch.time_limit is not None or isinstance(image, Adaptive)
                image.job, self._posed_for = self._job_after(image.samples, in_any_order), image.samples
            image.add_round()
            self._catcher.follow(image.job, image.samples, self.settings.spp)
            if self._guides:
                self._guides.follow(image.job, image.samples)
            self._keep_pace()
            self._rounds += 1
            self._spent += time.perf_counter() - device.timers.current.compiling - start
            if self._watch.progress:
                self._watch.progress(self._share(image))
            self.finished = self._is_complete(image) or self._must_stop()

    def frame(self, stats: dict[str, Any]) -> Callable[[], Frame]:
        """The best image so far, which comes back from the GPU while other work goes on. Its figures go in `stats`."""
        job, image = self._job, self._image
        copy = image and job.stage.device.read_later(self._catcher.under(job, image.resolve()))
        guides = self._guides and self._guides.read()
        if image is not None:
            stats |= {"spp": image.samples} | (image.stats if isinstance(image, Whitted | Adaptive) else {})
        stats["complete"] = image is None or self._is_complete(image)

        def take() -> Frame:
            arrays, negative = self._arrays(), self._negative
            if copy:
                pixels = copy.result()
                arrays |= {"color": pixels[..., :3].copy(), "alpha": pixels[..., 3].copy()}
                negative = negative and dataclasses.replace(negative, coverage=arrays["alpha"])
            if guides:
                arrays["color"] = oidn.denoised(arrays["color"], *guides)
            if negative and job.rows is None:
                arrays["color"] = negative.plate.behind(arrays["color"], arrays["alpha"])
            return Frame({name: arrays[name] for name in self._layers}, job.camera, job.settings, stats, negative)

        return take

    def finish(self, stats: dict[str, Any]) -> Callable[[], Frame]:
        while not self.finished:
            self.advance()
        return self.frame(stats)

    def _keep_pace(self) -> None:
        """Whoever watches must not be told of rounds far ahead of the GPU. It still has the newest to work on."""
        stage, watch = self._job.stage, self._watch
        stage.check_loops()
        if watch.time_limit or watch.progress or watch.stop:
            stage.device.fences.submit()
            stage.device.catch_up(most_in_flight=1)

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
