"""The image in the view: what to trace next, at what size, and when to rest."""

import dataclasses
import functools
import math
import time
from collections import Counter, deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from ropetrace.errors import Error, OutOfMemory
from ropetrace.gpu.device import Device
from ropetrace.gpu.resources import filter_linearly
from ropetrace.render.job import Job
from ropetrace.render.live import LiveFrame
from ropetrace.scene.settings import affecting
from ropetrace.viewer import budget, steering
from ropetrace.viewer.budget import Size
from ropetrace.viewer.compositor import Compositor, Shown
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.scene_link import SceneLink, sized
from ropetrace.viewer.wish import Wish

_STILL_SECONDS = 0.2  # with no change, after which the image sharpens
_NO_RAYS = (*affecting("no rays"), "stamp")
_OVERLAID = ("selection", "tree_level", "grid")
_COMPILE_GAP = 0.3  # seconds; one compile follows another, with a pass in between


class Interrupted(BaseException):
    """Raised between two dispatches, to drop a frame that nobody wants any more."""


class Picture:
    def __init__(self, editor: Editor, device: Device, renderer_options: dict[str, Any]) -> None:
        self.shown, self.budget = Shown(), budget.Budget()
        self.size: Size = (1, 1)  # as traced
        self.frames = self.still_frames = 0
        self.frame_seconds, self.moving = 1.0, False  # of the last frame, with the drawing of the panels
        self.timings: deque[Counter[str]] = deque(maxlen=120)  # the seconds of each pass, in the latest frames
        self.line_width = 2.0  # of the outline, in the window's pixels
        self.device, self._editor = device, editor
        self.link, self._compositor = SceneLink(editor, device, renderer_options, self._forget), Compositor(editor)
        self._wish: Wish | None = None
        self._room = budget.Room()
        self._trying: Size | None = None  # of the frame under way, once its scene is on the GPU
        self._traced: Any = None  # what the rays depend on
        self._live: list[LiveFrame] = []
        self._changed_at = self._kept_waiting_at = -math.inf
        self._settled = self.may_interrupt = self._look_is_stale = self._overlays_are_stale = False

    def close(self) -> None:
        self.shown = Shown()
        self.link.renderer.close()

    @property
    def stops(self) -> float:
        exposure = self._editor.scene.settings.exposure
        return self._compositor.display.stops if isinstance(exposure, str) else exposure

    @property
    def warnings(self) -> list[str]:
        return self.link.renderer.warnings

    @property
    def starting(self) -> bool:
        """Whether the scene has yet to be shown for the first time."""
        return self.link.renderer.scene is not self._editor.scene or not (self.shown.images or self.shown.problem)

    @property
    def compiling(self) -> bool:
        """Whether a compile is keeping the user waiting."""
        return time.monotonic() - self._kept_waiting_at < _COMPILE_GAP

    def note_wait(self) -> None:
        """The tracing context has been busy on another thread for a while."""
        if self.device.timers.compiled_at == math.inf:
            self._kept_waiting_at = time.monotonic()

    @property
    def busy(self) -> bool:
        """Whether another frame would show anything new."""
        stale = self._look_is_stale or self._overlays_are_stale
        return self._wish != self._current_wish() or (not self.shown.problem and (stale or not self._settled))

    def interrupt_if_unwanted(self) -> None:
        editor = self._editor
        if editor.progress and (editor.progress.cancelled or editor.closed):
            raise Interrupted
        if self.may_interrupt and (editor.gpu_work or editor.closed or self._is_outdated()):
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
            self.may_interrupt, self._kept_waiting_at = False, -math.inf

    def show_pixels(self, pixels: np.ndarray) -> None:
        """Put sRGB bytes [height, width, 3] in the view, until its next frame."""
        texture = self.link.store.upload(
            "pixels", np.pad(pixels, ((0, 0), (0, 0), (0, 1)), constant_values=255), "rgba8"
        )
        self.device.finish()
        self.shown = Shown((filter_linearly(texture),), camera=self.shown.camera)
        self._wish = self._traced = None

    def _make_room(self, failed: Size) -> bool:
        """Returns whether the frame is worth another try."""
        self.link.must_restart = self._room.note_failure(failed, self._purpose())
        size = self._current_wish().size
        if size != self._editor.view_size:
            self._editor.say(f"The GPU has no room for a larger image, so the view is traced at {size[0]}×{size[1]}")
        self._wish = self._wish and self._wish._replace(size=size)  # the user has changed nothing
        return self.link.must_restart

    def _purpose(self) -> tuple:
        return self._editor.history, self._editor.view_size, self._editor.split

    def _current_wish(self) -> Wish:
        size = self._room.full_size(self._editor.view_size, self._purpose())
        return Wish.of(self._editor, self.device.shader_generation, size)

    def _advance(self) -> None:
        old, wish, start = self._wish, self._current_wish(), time.monotonic()
        compiled_at = self.device.timers.compiled_at
        try:
            job = self.link.start()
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
        job, shown = sized(job, size), self.shown
        self._trying = size

        if trace:
            self._step(job, wish)
        new_images = trace or self._look_is_stale
        new_overlays = changed or size != self.size or self._overlays_are_stale
        with self.device.timers.anew() as timing:
            if new_images:
                shown = self._compositor.developed(shown, job, wish, self._live)
            if new_overlays:
                shown = self._compositor.overlaid(shown, job, wish, self.line_width)
        self._compositor.hand_over(shown, new_images, new_overlays)
        self.shown, self.size = dataclasses.replace(shown, camera=wish.camera, problem=""), size
        if trace:
            self.still_frames = min((live.still_frames for live in self._live), default=0)
            at_rest = wish.view.layer == "motion" and self.still_frames > 1
            self._settled = size == wish.size and (at_rest or all(live.settled for live in self._live))
            self.frames, self.moving = self.frames + 1, moving
            if self.device.timers.compiled_at == compiled_at:
                self.frame_seconds = time.monotonic() - start + self.budget.overhead
            passes = [*(live.stats["pass_seconds"] for live in self._live), timing.passes]
            self.device.fences.when_done(functools.partial(self._note_timings, passes, size, moving))
        self.device.submit()
        self._overlays_are_stale = False
        self._look_is_stale = self._settled and bool(self._live) and self._compositor.display.adapting

    def _note_changes(self, job: Job, old: Wish | None, wish: Wish) -> bool:
        """Return whether the wish needs new rays."""
        if old is not None:
            self._look_is_stale |= wish.edits != old.edits
            self._overlays_are_stale |= any(getattr(wish, name) != getattr(old, name) for name in _OVERLAID)
        settings = {name: value for name, value in vars(job.settings).items() if name not in _NO_RAYS}
        settings |= {"uniforms": job.stage.surface_uniforms}
        traced = (job.stage.copy.version, settings, wish.shaders, wish.camera, wish.size, wish.view, wish.split)
        if traced == self._traced:
            return False
        self._traced, self._changed_at, self._settled, self._live = traced, time.monotonic(), False, []
        return True

    def _note_timings(self, passes: list[Mapping[str, float]], size: Size, moving: bool) -> None:
        """This comes a frame or two late, once the GPU has finished."""
        seconds = Counter[str]()
        for part in passes:
            seconds.update(part)
        self.timings.append(seconds)
        if self._live:
            self._editor.sample_seconds = seconds.total() / (size[0] * size[1] * len(self._live))
        if moving:
            self.budget.note_trace(size, seconds.total())

    def _step(self, job: Job, wish: Wish) -> None:
        view, lives = wish.view, []
        modes = (job.settings.mode,) if not wish.split or view.kind else ("fast", "reference")
        if job.size != self.size:
            self._live = []  # their textures are about to go
        for mode in modes if view.layer in ("color", "alpha", "motion") else ():
            self.link.upload()  # the panels may have edited the scene during the last step
            settings = view.overrides() | self._editor.timeline.overrides() | steering.overrides(self._editor, job.size)
            settings["thrifty"] = budget.is_smallest(job.size)
            lives.append(self.link.renderer.step_on_gpu(camera=wish.camera, size=job.size, mode=mode, **settings))
        self._live = lives

    def _forget(self) -> None:
        self.shown, self._compositor = Shown(), Compositor(self._editor)
        self._live, self._wish, self._traced = [], None, None
