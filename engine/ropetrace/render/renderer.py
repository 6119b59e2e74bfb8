"""The renderer: frames and ray queries of one scene."""

import contextlib
import copy
import dataclasses
import functools
import itertools
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.gpu import device as devices
from ropetrace.gpu.timers import Timing
from ropetrace.gpu_scene.scene_copy import SceneCopy
from ropetrace.parallel import one_ahead
from ropetrace.render import bands, queries
from ropetrace.render.frame import Frame
from ropetrace.render.instants import Instants, Viewpoint, place_camera
from ropetrace.render.job import Job
from ropetrace.render.layer_names import FLOW, MEASURED, check_layers
from ropetrace.render.layers import Found, Record, read_layers, read_layers_later
from ropetrace.render.live import Live, LiveFrame
from ropetrace.render.masks import find_things
from ropetrace.render.modes import MODES
from ropetrace.render.post import effects
from ropetrace.render.post.display import Negative
from ropetrace.render.stage import Stage
from ropetrace.render.still import Still, Watch
from ropetrace.render.things import Thing
from ropetrace.scene import Camera, Node, Scene, Settings, checks
from ropetrace.scene.keywords import hinted
from ropetrace.scene.posing import Pose
from ropetrace.scene.settings import MOST_SAMPLES
from ropetrace.trees import BUILDERS, PREDICTORS

_runs = itertools.count()  # of `progressive`, each of which has textures of its own
_WATCHING, _FLOWING = ("time_limit", "progress", "stop"), ("next_camera", "next_at")  # keywords that are no settings


@hinted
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
        self._instants = Instants(self._stage)
        self._strays: list[str] = []  # warnings about the uniforms of the last job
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
        return [*self._stage.copy.warnings, *self._strays]

    def be_ready_for_edits(self, ready: bool = True) -> None:
        """Compile in all that ordinary edits call for, as the viewer does. Frames are slower, and edits seldom wait."""
        self._stage.copy.be_ready_for_edits(ready)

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
        next_camera: Camera | Node | str | None = None,
        next_at: float | None = None,
        time_limit: float | None = None,
        progress: Callable[[float], None] | None = None,
        stop: Callable[[], bool] | None = None,
        **settings: Any,
    ) -> Frame:
        """Render a still. What is left out comes from `scene.settings`, any of which may be given by name.

        `at` is a time in the scene's animation, in seconds; without it the scene is at rest.
        The layer `flow` leads to `next_camera` at `next_at`, which default to the present ones.
        `time_limit` stops after that many seconds of tracing. With it or `noise`, and no `spp`, paths are unlimited.
        `progress` is called with the share that is done. Once `stop` returns true, the best image so far is final.
        """
        settings |= {"size": size, "mode": mode, "spp": spp, "bounces": bounces, "seed": seed, "at": at}
        settings |= {"next_camera": next_camera, "next_at": next_at}
        names, watch = check_layers(layers), Watch(time_limit, progress, stop)
        with self._still_job(camera, names, watch, settings) as (job, stats):
            return self._record(camera, job, names, watch, stats)()

    def render_later(
        self, *, camera: Camera | Node | str | None = None, layers: Iterable[str] | str = ("color",), **settings: Any
    ) -> Callable[[], Frame]:
        """`render`, which returns while the GPU still works. Call the result for the frame, at any time."""
        names, watch = check_layers(layers), Watch(*(settings.pop(name, None) for name in _WATCHING))
        with self._still_job(camera, names, watch, settings) as (job, stats):
            return self._record(camera, job, names, watch, stats)

    def render_views(
        self, cameras: Iterable[Camera | Node | str], *, layers: Iterable[str] | str = ("color",), **settings: Any
    ) -> Iterator[Frame]:
        """`render` for each camera in turn. The GPU works on the next view while the caller has this one.

        With neither `next_camera` nor `next_at`, flow leads to the next of the cameras, and from the last to the first.
        """
        names = check_layers(layers)
        return one_ahead(self.render_later(layers=names, **view) for view in views_of(cameras, names, settings))

    def objects(
        self,
        *,
        camera: Camera | Node | str | None = None,
        nodes: Iterable[Node] | None = None,
        beyond: bool = False,
        **settings: Any,
    ) -> list[Thing]:
        """Each object that reaches into the image, hidden or not, in the order of the ids. `nodes` picks some.

        With `beyond`, each `silhouette` goes on for one more image on every side. It also takes `size` and `at`.
        """
        return self.objects_later(camera=camera, nodes=nodes, beyond=beyond, **settings)()[0]

    def objects_later(
        self,
        *,
        camera: Camera | Node | str | None = None,
        nodes: Iterable[Node] | None = None,
        beyond: bool = False,
        layers: Iterable[str] | str = ("instance",),
        **settings: Any,
    ) -> Callable[[], tuple[list[Thing], Frame]]:
        """`objects`, which returns while the GPU still works. With them comes a frame of layers from the same rays."""
        names, takers = check_layers(layers), []
        if lit := [name for name in names if name not in (*MEASURED, *FLOW)]:
            raise InputError(f"the layer {lit[0]} does not come with the objects; ask `render` for it")
        if nodes is not None and not isinstance(nodes, Iterable):
            checks.refuse("nodes", "a list of nodes", nodes)
        wanted = None if nodes is None else {checks.instance(Node)("each of nodes", node) for node in nodes}

        def on_trace(record: Record, found: Found) -> None:
            if "instance" in record.names:
                takers.append(find_things(job, found, record.starts["instance"], wanted, checks.flag("beyond", beyond)))

        with self._still_job(camera, names, Watch(), settings) as (job, stats):
            read = read_layers_later(job, (*names, "instance"), on_trace)

        def take() -> tuple[list[Thing], Frame]:
            arrays = read()
            frame = Frame({name: arrays[name] for name in names}, job.camera, job.settings, stats)
            return takers[0](arrays["instance"]), frame

        return take

    def progressive(
        self,
        *,
        camera: Camera | Node | str | None = None,
        layers: Iterable[str] | str = ("color",),
        time_limit: float | None = None,
        progress: Callable[[float], None] | None = None,
        stop: Callable[[], bool] | None = None,
        **settings: Any,
    ) -> Iterator[Frame]:
        """`render`, with a frame at each checkpoint on the way. The last is the one that `render` returns,
        except for an image so large that `render` takes it in bands.

        The renderer is free for other calls between two frames, as long as they see the scene as this one does.
        """
        stage, device, prefix = self._stage, self._stage.device, f"progressive_{next(_runs)}_"
        names, watch = check_layers(layers), Watch(time_limit, progress, stop)
        try:
            with self._still_job(camera, names, watch, settings, prefix) as (job, stats):
                still, version = self._start(camera, job, names, watch), stage.copy.version
            while True:
                with self._held(still.settings), self._measured(stats):
                    if stage.copy.version != version:
                        raise InputError("another call changed the scene or its time in mid-render; start again")
                    still.advance()
                    frame, version = still.frame(stats)(), stage.copy.version
                stats = stats | {"pass_seconds": dict(stats["pass_seconds"])}
                yield frame
                if still.finished:
                    return
        finally:
            device.release_later(stage.store.under(prefix).release)

    def step(
        self, *, camera: Camera | Node | str | None = None, layers: Iterable[str] | str = ("color",), **settings: Any
    ) -> Frame:
        """Render one live frame that reuses the frames before it: what the viewer shows.

        It takes `render`'s arguments, but traces one sample for each traced pixel; in fast mode with a priority, four.
        """
        for name in _WATCHING:
            settings.pop(name, None)
        names, following = check_layers(layers), [settings.pop(name, None) for name in _FLOWING]
        with self.job(camera, **settings) as (job, stats):
            job = self._instants.with_flow(job, camera, names, *following)
            live = self._live[job.settings.mode].step(job, stats)
            arrays, negative = read_layers(live.job, names) | (job.flow() if job.flow else {}), Negative.of(live.job)
            pixels = job.stage.device.read(live.color)
            arrays |= {"color": pixels[..., :3].copy(), "alpha": pixels[..., 3].copy()}
            negative.coverage = arrays["alpha"]
            arrays["color"] = negative.plate.behind(arrays["color"], arrays["alpha"])
        return Frame({name: arrays[name] for name in names}, job.camera, job.settings, stats, negative)

    def step_on_gpu(
        self, *, camera: Camera | Node | str | None = None, thrifty: bool = False, **settings: Any
    ) -> LiveFrame:
        """`step` for a window, which has no need to read the image back. Each mode keeps a history of its own.

        `thrifty` lets a moving frame give up some quality, for when it is still too slow at its smallest size.
        It does not wait for the GPU, so the frame's `pass_seconds` fill in during later calls.
        """
        with self.job(camera, **settings) as (job, stats):
            job.stage.device.catch_up()
            live = self._live[job.settings.mode].step(job, stats, thrifty)
            job.stage.device.submit()
            return live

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
        settings = self.scene.settings.override(at=at)
        return self._synced(settings, self._instants.pose(settings))

    def _record(
        self, camera: Viewpoint, job: Job, names: tuple[str, ...], watch: Watch, stats: dict[str, Any]
    ) -> Callable[[], Frame]:
        if not bands.needs_bands(job, names):
            return self._start(camera, job, names, watch).finish(stats)
        frame = bands.render_in_bands(job, names, watch, functools.partial(self._start, camera), stats)
        return lambda: frame

    def _start(self, camera: Viewpoint, job: Job, names: tuple[str, ...], watch: Watch) -> Still:
        return Still(job, names, watch, functools.partial(self._instants.for_round, job, camera))

    @contextlib.contextmanager
    def _still_job(
        self, camera: Viewpoint, names: tuple[str, ...], watch: Watch, settings: dict[str, Any], prefix: str = ""
    ) -> Iterator[tuple[Job, dict[str, Any]]]:
        following = [settings.pop(name, None) for name in _FLOWING]
        open_ended = watch.time_limit or settings.get("noise")
        if (
            open_ended
            and settings.get("spp") is None
            and (settings.get("mode") or self.scene.settings.mode) != "whitted"
        ):
            settings = settings | {"spp": MOST_SAMPLES}
        with self.job(camera, **settings) as (job, stats):
            start = time.perf_counter()
            job = self._instants.with_flow(dataclasses.replace(job, prefix=prefix), camera, names, *following)
            job = self._instants.for_still(job, camera, names)
            stats["upload_seconds"] += time.perf_counter() - start
            yield job, stats

    @contextlib.contextmanager
    def _measured(self, stats: dict[str, Any]) -> Iterator[None]:
        """Add the block's work to `stats`."""
        device, start, before = self._stage.device, time.perf_counter(), self._counters()
        with device.timers.into(Timing(stats.setdefault("pass_seconds", {}))) as timing:
            yield
        added: dict[str, float] = {name: count - before[name] for name, count in self._counters().items()}
        added |= {"seconds": time.perf_counter() - start, "compile_seconds": timing.compiling}
        stats |= {name: stats.get(name, 0) + amount for name, amount in added.items()} | {
            "gpu_bytes": device.bytes_held
        }

    @contextlib.contextmanager
    def _synced(self, settings: Settings, pose: Pose) -> Iterator[Stage]:
        with self._held(settings):
            self._instants.sync(pose)
            yield self._stage

    @contextlib.contextmanager
    def _held(self, settings: Settings) -> Iterator[None]:
        if not self._abandon.alive:
            raise InputError("this renderer is closed; make a new one")
        with self._stage.device.current():
            self._stage.use_surface_shader(settings.surface_shader, settings.uniforms)
            self._stage.device.loops_were_cut()  # by an earlier call that was interrupted
            yield
            self._stage.check_loops()

    @contextlib.contextmanager
    def job(self, camera: Camera | Node | str | None, **overrides: Any) -> Iterator[tuple[Job, dict[str, Any]]]:
        """For passes of one's own: yield the job, and its stats, which are filled in when the block ends."""
        start, settings, stats = time.perf_counter(), self.scene.settings.override(**overrides), dict[str, Any]()
        with self._held(settings), self._measured(stats):
            self._strays = effects.stray_uniforms(self._stage, settings, overrides.get("uniforms") or ())
            pose = self._instants.pose(settings)
            placed = place_camera(self.scene, camera, settings, pose)
            settings.size = placed.size_for(None if overrides.get("size") is None else settings.size) or settings.size
            self._instants.sync(pose)
            stats["upload_seconds"] = time.perf_counter() - start
            yield Job(self._stage, settings, placed), stats

    def _counters(self) -> dict[str, int]:
        return self._stage.copy.counters() | {"shaders_compiled": self._stage.device.compiled}


def views_of(
    cameras: Iterable[Viewpoint], layers: tuple[str, ...], settings: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """The keywords of each view, as `render_views` has them."""
    if isinstance(cameras, str) or not isinstance(cameras, Iterable):
        checks.refuse("cameras", "a list of cameras", cameras)
    if set(FLOW) & set(layers) and all(settings.get(name) is None for name in _FLOWING):
        return (settings | {"camera": camera, "next_camera": following} for camera, following in _in_a_ring(cameras))
    return (settings | {"camera": camera} for camera in cameras)


def _in_a_ring(cameras: Iterable[Viewpoint]) -> Iterator[tuple[Viewpoint, Viewpoint]]:
    """Each with the next, and the last with the first. A generator may yield one camera again and again, edited."""
    own = (copy.copy(camera) if isinstance(camera, Camera) else camera for camera in cameras)
    first = list(itertools.islice(own, 1))
    return itertools.pairwise(itertools.chain(first, own, first))
