"""The image in the view: what to trace next, at what size, and when to rest."""

import dataclasses
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ropetrace.errors import Error, OutOfMemory
from ropetrace.formats import frames
from ropetrace.gpu.device import Device, Texture
from ropetrace.render.display import Display
from ropetrace.render.job import Job
from ropetrace.render.layers import read_layers
from ropetrace.render.live import LiveFrame
from ropetrace.render.renderer import Renderer
from ropetrace.scene import Camera, Node
from ropetrace.scene.tracked import clock
from ropetrace.scene.transform import compose, look_at
from ropetrace.viewer import budget, overlays, steering, stills
from ropetrace.viewer.budget import Size
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.layer_views import VIEWS, Legend, View, false_color
from ropetrace.viewer.overlays import Outlined, Overlay

_STILL_SECONDS = 0.2  # with no change, after which the image sharpens
_NO_RAYS = (
    "exposure",
    "tonemap",
    "effects",
    "size",
    "spp",
    "camera",
    "priority",
)  # settings of the look, and of stills alone
_LINEAR = 0x2601  # GL_LINEAR


class Interrupted(BaseException):
    """Raised between two dispatches, to drop a frame that nobody wants any more."""


class Hit(NamedTuple):
    node: Node
    distance: float
    normal: np.ndarray


class Wish(NamedTuple):
    """All that the image depends on, in a form that is quick to compare."""

    edits: tuple[Any, int]
    shaders: int
    camera: Camera
    size: Size
    view: View
    split: bool
    selection: tuple[tuple[Node, ...], int]  # and the revision of what is under it
    tree_level: int | None
    instant: dict[str, Any]


@dataclass(frozen=True)
class Shown:
    """Textures that stay whole while the next frame is traced."""

    images: tuple[Texture, ...] = ()  # two for the split view
    overlays: tuple[Overlay, ...] = ()
    legend: Legend | None = None
    camera: Camera | None = None
    problem: str = ""


class Picture:
    def __init__(self, editor: Editor, device: Device, renderer_options: dict[str, Any]) -> None:
        self.shown, self.budget = Shown(), budget.Budget()
        self.size: Size = (1, 1)  # as traced
        self.frames = self.still_frames = 0
        self.frame_seconds, self.moving = 1.0, False  # of the last frame, with the drawing of the panels
        self.timings: deque[Counter[str]] = deque(maxlen=120)  # the seconds of each pass, in the latest frames
        self.line_width = 2.0  # of the outline, in the window's pixels
        self.device, self._editor, self._options = device, editor, renderer_options
        self._renderer = Renderer(editor.scene, **renderer_options)
        self._display = Display()
        self._wish: Wish | None = None
        self._room, self._must_restart = budget.Room(), False
        self._trying: Size | None = None  # of the frame under way, once its scene is on the GPU
        self._traced: Any = None  # what the rays depend on
        self._uploaded: Any = None  # what the GPU's copy of the scene was made from
        self._live: list[LiveFrame] = []
        self._outlined: tuple[Any, Outlined | None] = (None, None)
        self._changed_at = 0.0
        self._settled = self.may_interrupt = self._look_is_stale = self._overlays_are_stale = False
        self._turns = Counter[str]()

    def close(self) -> None:
        self.shown = Shown()
        self._renderer.close()

    @property
    def stops(self) -> float:
        exposure = self._editor.scene.settings.exposure
        return self._display.stops if isinstance(exposure, str) else exposure

    @property
    def warnings(self) -> list[str]:
        return self._renderer.warnings

    @property
    def starting(self) -> bool:
        """Whether the scene has yet to be shown for the first time."""
        return self._renderer.scene is not self._editor.scene or not (self.shown.images or self.shown.problem)

    @property
    def busy(self) -> bool:
        """Whether another frame would show anything new."""
        stale = self._look_is_stale or self._overlays_are_stale
        return self._wish != self._current_wish() or (not self.shown.problem and (stale or not self._settled))

    def interrupt_if_unwanted(self) -> None:
        editor = self._editor
        if editor.progress:
            if editor.progress.cancelled or editor.closed:
                raise Interrupted
        elif self.may_interrupt and (editor.gpu_work or editor.closed or self._is_outdated()):
            raise Interrupted

    def _is_outdated(self) -> bool:
        """A dropped frame starts the image again, which a selection that steers it must not do."""
        wish = self._current_wish()
        if self._wish and "object" in self._editor.scene.settings.priority:
            wish = wish._replace(selection=self._wish.selection)
        return wish != self._wish

    def advance(self) -> None:
        """Make the next frame. A failure stands in the view until something changes."""
        self._trying = None
        try:
            self._advance()
        except (Error, MemoryError) as error:
            problem = str(error) if isinstance(error, Error) else "out of memory; undo the last edit, or save and close"
            if isinstance(error, OutOfMemory) and self._trying and self._make_room(self._trying):
                problem = ""
            self.shown, self._traced = dataclasses.replace(self.shown, problem=problem), None
        finally:
            self.may_interrupt = False

    def _make_room(self, failed: Size) -> bool:
        """Returns whether the frame is worth another try."""
        self._must_restart = self._room.note_failure(failed, self._purpose())
        size = self._current_wish().size
        if size != self._editor.view_size:
            self._editor.say(f"The GPU has no room for a larger image, so the view is traced at {size[0]}×{size[1]}")
        self._wish = self._wish and self._wish._replace(size=size)  # the user has changed nothing
        return self._must_restart

    def _purpose(self) -> tuple:
        return self._editor.history, self._editor.view_size, self._editor.split

    def probe(self, origin: np.ndarray, direction: np.ndarray) -> Hit | None:
        """What the layers hold along one ray. Unlike `cast`, it passes through the backs that the view hides."""
        camera = Camera(transform=compose(origin) @ look_at((0, 0, 0), direction), fov=0.01)
        job = _sized(dataclasses.replace(self._start(), camera=camera), (1, 1))
        found = {
            name: array[0, 0] for name, array in read_layers(job, ("node", "distance", "geometric_normal")).items()
        }
        node = self._renderer.scene.find(int(found["node"]))
        return Hit(node, float(found["distance"]), found["geometric_normal"].astype(float)) if node else None

    def export(self, size: Size, spp: int, path: Path) -> Callable[[Path], None]:
        """Render the view as a still, and return what writes it. That needs no GL."""
        job = _sized(self._start(), size)
        try:
            return stills.render(self._editor, self._renderer, job, spp, frames.holds_layers(path))
        finally:
            if size[0] * size[1] > 2048 * 2048:  # a renderer keeps its textures, and these may be gigabytes
                self._restart()

    def _current_wish(self) -> Wish:
        e, shaders = self._editor, self.device.shader_generation
        edits, selection = (e.history, e.history.revision), (e.selection, e.history.tree_revision)
        return Wish(
            edits,
            shaders,
            e.rig.camera,
            self._room.full_size(e.view_size, self._purpose()),
            VIEWS[e.view],
            e.split,
            selection,
            e.tree_level,
            e.timeline.overrides(),
        )

    def _advance(self) -> None:
        old, wish, start = self._wish, self._current_wish(), time.monotonic()
        try:
            job = self._start()
        finally:
            self._wish = wish
        changed = self._note_changes(job, old, wish)
        moving_size = self.budget.moving_size(wish.size, self._editor.preferences.frames_a_second)
        moving = changed or time.monotonic() - self._changed_at < _STILL_SECONDS
        # A new outline or exposure need not wait for a slow frame, nor cost the image that has built up.
        retouch = bool(self._live) if self._look_is_stale else self._overlays_are_stale
        trace = changed or not retouch
        size = self.size if not trace else moving_size if moving else budget.sharper(self.size, wish.size)
        self.may_interrupt = size[1] > moving_size[1]
        job, shown, compiled = _sized(job, size), self.shown, self.device.compiled
        self._trying = size

        seconds = self._step(job, wish) if trace else Counter[str]()
        self.device.seconds.clear()
        if trace or self._look_is_stale:
            shown = self._developed(shown, self._with_spare_textures(job, "images"), wish)
        if new_overlays := changed or size != self.size or self._overlays_are_stale:
            shown = self._overlaid(shown, self._with_spare_textures(job, "overlays"), wish)
        seconds.update(self.device.seconds)

        self._turns.update(images=trace or self._look_is_stale, overlays=new_overlays)
        for texture in (*shown.images, *(overlay.texture for overlay in shown.overlays)):
            texture.filter, texture.repeat_x, texture.repeat_y = (_LINEAR, _LINEAR), False, False
        self.shown, self.size = dataclasses.replace(shown, camera=wish.camera, problem=""), size
        if trace:
            self.still_frames = min((live.still_frames for live in self._live), default=0)
            at_rest = wish.view.layer == "motion" and self.still_frames > 1
            self._settled = size == wish.size and (at_rest or all(live.settled for live in self._live))
            self.frames, self.moving = self.frames + 1, moving
            self.frame_seconds = time.monotonic() - start + self.budget.overhead
            self.timings.append(seconds)
            if moving and compiled == self.device.compiled:
                self.budget.note_trace(size, seconds.total())
        self._overlays_are_stale = False
        self._look_is_stale = self._settled and bool(self._live) and self._display.adapting

    def _note_changes(self, job: Job, old: Wish | None, wish: Wish) -> bool:
        """Return whether the wish needs new rays."""
        if old is not None:
            self._look_is_stale |= wish.edits != old.edits
            self._overlays_are_stale |= (wish.selection, wish.tree_level) != (old.selection, old.tree_level)
        settings = {name: value for name, value in dataclasses.asdict(job.settings).items() if name not in _NO_RAYS}
        traced = (job.stage.copy.version, settings, wish.shaders, wish.camera, wish.size, wish.view, wish.split)
        if traced == self._traced:
            return False
        self._traced, self._changed_at, self._settled, self._live = traced, time.monotonic(), False, []
        return True

    def _step(self, job: Job, wish: Wish) -> Counter[str]:
        view, lives, seconds = wish.view, [], Counter[str]()
        modes = (job.settings.mode,) if not wish.split or view.kind else ("fast", "reference")
        if job.size != self.size:
            self._live = []  # their textures are about to go
        for mode in modes if view.layer in ("color", "alpha", "motion") else ():
            self._upload()  # the panels may have edited the scene during the last step
            settings = view.overrides() | self._editor.timeline.overrides() | steering.overrides(self._editor, job.size)
            settings["thrifty"] = budget.is_smallest(job.size)
            lives.append(self._renderer.step_on_gpu(camera=wish.camera, size=job.size, mode=mode, **settings))
            seconds.update(lives[-1].stats["pass_seconds"])
        self._live = lives
        return seconds

    def _developed(self, shown: Shown, job: Job, wish: Wish) -> Shown:
        if wish.view.kind:
            job = dataclasses.replace(job, motion=self._live[0].job.motion if self._live else None)
            image, legend = false_color(job, wish.view, self._live[0].color if wish.view.layer == "alpha" else None)
            return dataclasses.replace(shown, images=(image,), legend=legend)
        images = [self._display.show(job, self._live[0].color, adapt=True)]
        for live in self._live[1:]:  # the other half of the split view, at the same exposure
            settings = job.settings.override(exposure=self._display.stops)
            images.append(Display().show(Job(job.stage, settings, job.camera, job.prefix + "right_"), live.color))
        return dataclasses.replace(shown, images=tuple(images), legend=None)

    def _overlaid(self, shown: Shown, job: Job, wish: Wish) -> Shown:
        if self._outlined[0] != (key := (wish.selection, wish.edits, wish.instant)):
            self._outlined = key, Outlined.of(wish.selection[0], self._editor.timeline.pose)
        drawn = [] if wish.tree_level is None else [overlays.draw_boxes(job, wish.tree_level)]
        if outlined := self._outlined[1]:
            width = self.line_width * job.size[1] / self._editor.view_size[1]
            drawn.append(overlays.draw_outline(job, outlined, width))
        return dataclasses.replace(shown, overlays=tuple(drawn))

    def _with_spare_textures(self, job: Job, purpose: str) -> Job:
        """Two sets take turns, since the panels draw the last frame while this one is under way."""
        return dataclasses.replace(job, prefix=f"view_{purpose}_{self._turns[purpose] % 2}_")

    def _start(self) -> Job:
        if self._must_restart or self._renderer.scene is not self._editor.scene:
            self._restart()
        self._upload()
        return self._job()

    def _upload(self) -> None:
        """Bring the GPU's copy up to date, with edits locked out. The passes that follow do not read the scene."""
        state = self._renderer, clock.last_drawn_edit, self._editor.timeline.overrides()
        if state == self._uploaded:
            return
        self._editor.uploading, self._uploaded = True, None
        try:
            self.device.aside(self._job)  # it may have trees to build and images to decode
        finally:
            self._editor.uploading = False
        # Posing counts as an edit.
        self._uploaded = self._renderer, clock.last_drawn_edit, state[2]

    def _job(self) -> Job:
        with self._renderer.job(self._editor.rig.camera, **self._editor.timeline.overrides()) as (job, _):
            return job

    def _restart(self) -> None:
        self.close()
        self._renderer = Renderer(self._editor.scene, **self._options)
        self._display, self._live, self._wish, self._traced = Display(), [], None, None
        self._must_restart = False


def _sized(job: Job, size: Size) -> Job:
    return dataclasses.replace(job, settings=job.settings.override(size=size))
