"""The renderer: frames and ray queries of one scene."""

import contextlib
import functools
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.gpu import device as devices
from ropetrace.gpu.scene_copy import SceneCopy
from ropetrace.render import queries
from ropetrace.render.display import Negative
from ropetrace.render.frame import Frame
from ropetrace.render.instants import Instants, place_camera
from ropetrace.render.job import Job
from ropetrace.render.layers import check_layers, read_layers
from ropetrace.render.live import Live, LiveFrame
from ropetrace.render.modes import MODES, Progress
from ropetrace.render.reference import Reference
from ropetrace.render.stage import Stage
from ropetrace.scene import Camera, Node, Scene, Settings, checks
from ropetrace.scene.posing import Pose
from ropetrace.scene.settings import MOST_SAMPLES
from ropetrace.trees import BUILDERS, PREDICTORS


class Renderer:
    """Keeps a copy of `scene` on the GPU. Each call first uploads whatever has changed in it."""

    def __init__(self, scene: Scene, builder: str = "morton", predictor: str = "kalman") -> None:
        checks.instance(Scene)("scene", scene)
        make = BUILDERS[checks.choice(*BUILDERS)("builder", builder)]
        build = functools.partial(make, checks.choice(*PREDICTORS)("predictor", predictor))
        device = devices.get()
        with device.current():
            self._stage = Stage(device, SceneCopy(device, scene, build))
        self._live = {mode: Live() for mode in MODES}
        self._instants = Instants(self._stage, functools.partial(_before_edit, self._live))
        self._abandon = weakref.finalize(self, device.release_later, self._stage.release)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._abandon.detach():
            with self._stage.device.current():
                self._stage.release()

    @property
    def scene(self) -> Scene:
        return self._stage.copy.scene

    @property
    def warnings(self) -> list[str]:
        """What could not be used as it is, such as a damaged or shrunken texture."""
        return list(self._stage.copy.warnings)

    def render(
        self,
        *,
        size: tuple[int, int] | None = None,
        mode: str | None = None,
        spp: int | None = None,
        bounces: int | None = None,
        camera: Camera | Node | str | None = None,
        seed: int | None = None,
        at: float | None = None,
        layers: Iterable[str] | str = ("color",),
        time_limit: float | None = None,
        progress: Callable[[float], None] | None = None,
        **settings: Any,
    ) -> Frame:
        """Render a still. What is left out comes from `scene.settings`, any of which may be given by name.

        `at` is a time in the scene's animation, in seconds; without it the scene is at rest.
        `time_limit` stops after that many seconds of tracing; with it and no `spp`, samples are unlimited.
        `progress` is called with the share that is done.
        """
        names = check_layers(layers)
        limit = checks.optional(checks.positive())("time_limit", time_limit)
        spp = MOST_SAMPLES if limit and spp is None else spp
        settings |= {"size": size, "mode": mode, "spp": spp, "bounces": bounces, "seed": seed, "at": at}
        with self.job(camera, **settings) as (job, stats):
            start = time.perf_counter()
            job = self._instants.for_still(job, camera, names)
            stats["upload_seconds"] += time.perf_counter() - start
            arrays, negative = read_layers(job, names), Negative.of(job) if "color" in names else None
            if "color" in names or "alpha" in names:
                image = MODES[job.settings.mode](job) if "color" in names else Reference(job, coverage_only=True)
                _refine(image, functools.partial(self._instants.for_round, job, camera), limit, progress)
                pixels = job.stage.device.read(image.resolve())
                arrays |= {"color": pixels[..., :3].copy(), "alpha": pixels[..., 3].copy()}
                stats["spp"] = image.samples
                if negative:
                    negative.coverage = arrays["alpha"]
        return Frame({name: arrays[name] for name in names}, job.camera, job.settings, stats, negative)

    def step(
        self, *, camera: Camera | Node | str | None = None, layers: Iterable[str] | str = ("color",), **settings: Any
    ) -> Frame:
        """Render one live frame that reuses the frames before it: what the viewer shows.

        It takes `render`'s arguments, but always traces one sample for each traced pixel.
        """
        settings.pop("time_limit", None)
        names = check_layers(layers)
        with self.job(camera, **settings) as (job, stats):
            live = self._live[job.settings.mode].step(job, stats)
            pixels = job.stage.device.read(live.color)
            arrays = read_layers(live.job, names) | {"color": pixels[..., :3].copy(), "alpha": pixels[..., 3].copy()}
            negative = Negative.of(job)
            negative.coverage = arrays["alpha"]
        return Frame({name: arrays[name] for name in names}, job.camera, job.settings, stats, negative)

    def step_on_gpu(self, *, camera: Camera | Node | str | None = None, **settings: Any) -> LiveFrame:
        """`step` for a window, which has no need to read the image back. Each mode keeps a history of its own."""
        with self.job(camera, **settings) as (job, stats):
            return self._live[job.settings.mode].step(job, stats)

    def cast(
        self, origins: ArrayLike, directions: ArrayLike, t_max: ArrayLike = np.inf, *, at: float | None = None
    ) -> queries.Hits:
        """The closest hit of each ray with 0 < t < t_max. The arrays [..., 3] broadcast, and both faces count."""
        rays = queries.check_rays(origins, directions, t_max)
        with self._synced_at(at) as stage:
            return queries.cast(stage, rays)

    def occluded(
        self, origins: ArrayLike, directions: ArrayLike, t_max: ArrayLike = np.inf, *, at: float | None = None
    ) -> np.ndarray:
        """Whether each ray hits anything with 0 < t < t_max."""
        rays = queries.check_rays(origins, directions, t_max)
        with self._synced_at(at) as stage:
            return queries.occluded(stage, rays)

    def _synced_at(self, at: float | None) -> contextlib.AbstractContextManager[Stage]:
        settings = self.scene.settings if at is None else self.scene.settings.override(at=at)
        return self._synced(settings, self._instants.pose(settings))

    @contextlib.contextmanager
    def _synced(self, settings: Settings, pose: Pose) -> Iterator[Stage]:
        if not self._abandon.alive:
            raise InputError("this renderer is closed; make a new one")
        with self._stage.device.current():
            self._stage.use_surface_shader(settings.surface_shader)
            self._stage.reset_status()
            self._instants.sync(pose)
            yield self._stage

    @contextlib.contextmanager
    def job(self, camera: Camera | Node | str | None, **overrides: Any) -> Iterator[tuple[Job, dict[str, Any]]]:
        """For passes of one's own: yield the job, and its stats, which are filled in when the block ends."""
        settings = self.scene.settings.override(**overrides)
        start, before = time.perf_counter(), self._counters()
        pose = self._instants.pose(settings)
        placed = place_camera(self.scene, camera, settings, pose)
        settings.size = placed.size_for(None if overrides.get("size") is None else settings.size) or settings.size
        stats: dict[str, Any] = {}
        with self._synced(settings, pose) as stage:
            stage.device.seconds.clear()
            stats["upload_seconds"] = time.perf_counter() - start
            yield Job(stage, settings, placed), stats
            stats |= {name: count - before[name] for name, count in self._counters().items()}
            stats |= {"pass_seconds": dict(stage.device.seconds), "seconds": time.perf_counter() - start}

    def _counters(self) -> dict[str, int]:
        return self._stage.copy.counters() | {"shaders_compiled": self._stage.device.compiled}


def _before_edit(lives: dict[str, Live]) -> None:
    for live in lives.values():
        live.before_edit()


def _refine(
    image: Progress, next_job: Callable[[int, bool], Job], limit: float | None, progress: Callable[[float], None] | None
) -> None:
    """Add rounds until the samples are done or the next would overrun the limit. Compiling does not count."""
    job = image.job
    device, rounds, spent = job.stage.device, 0, 0.0
    while image.samples < job.settings.spp and not (limit and rounds and spent + spent / rounds > limit):
        start, compiled = time.perf_counter(), device.compiled
        image.job = next_job(image.samples, limit is not None)
        image.add_round()
        if device.compiled == compiled:
            rounds, spent = rounds + 1, spent + time.perf_counter() - start
        if progress:
            progress(max(image.samples / job.settings.spp, min(spent / limit, 1) if limit else 0))
