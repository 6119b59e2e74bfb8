"""The window's loop: take in events, draw the panels, trace a frame; and sleep when there is nothing to do."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from typing import Any

from ropetrace.gpu import device as devices
from ropetrace.gpu import reloading
from ropetrace.gpu.device import Device
from ropetrace.interrupts import unwinding_on_signals
from ropetrace.scene import Camera, Scene
from ropetrace.viewer import placing, preferences, session, theme
from ropetrace.viewer.editor import Document, Editor
from ropetrace.viewer.panels import Workspace
from ropetrace.viewer.picture import Interrupted, Picture
from ropetrace.viewer.recovery import Recovery
from ropetrace.viewer.window import Window, open_window

# In seconds.
_DISPATCH = 0.03  # the longest that the GPU works before events are looked at
_PATIENCE = 0.12  # a frame that takes longer has the panels drawn during it
_GLANCE = 0.015  # between looks at the events, while another thread compiles or uploads
_AFTERGLOW = 0.8  # imgui needs frames for this long after an event, for its tooltips and fades
_NAP = 0.5  # between looks at the shaders' files


class App:
    def __init__(self, window: Window, device: Device, editor: Editor, renderer_options: dict[str, Any]) -> None:
        self.window, self.editor = window, editor
        self.picture = Picture(editor, device, renderer_options)
        self.workspace = Workspace(editor, self.picture)
        self.recovery = Recovery(editor)
        self._thread = threading.current_thread()
        self._drawn_at = self._polled_at = 0.0
        self._news = True  # something has happened that the panels have not shown
        device.breathe, device.aside, device.pace.longest_seconds = self._breathe, self._aside, _DISPATCH
        editor.tasks.wake = window.wake

    def run(self) -> None:
        while not self.editor.closed:
            self.tick()

    def tick(self) -> None:
        editor, hidden = self.editor, self.window.hidden
        # Unless imgui has had time to lay the panels out, the size of the view is not known.
        may_trace = not hidden and self.workspace.frames > 2
        working = self.picture.busy or (editor.gpu_work and not editor.locked)
        self.window.wait(_NAP if hidden else 0 if working or self._owes_a_drawing() else self._rest())
        self.picture.device.catch_up()
        self._attend()
        if not editor.locked:
            editor.keep_time()
        if time.monotonic() - self._polled_at > _NAP:
            self._polled_at = time.monotonic()
            reloading.poll()
        if not hidden and (self._owes_a_drawing() or self._is_lively()):
            self.draw()
        if may_trace and not editor.closed:
            with contextlib.suppress(Interrupted):
                self._work()

    def _work(self) -> None:
        editor = self.editor
        while editor.gpu_work and not editor.locked:
            self._news = True
            with editor.reporting():
                editor.gpu_work.pop(0)(self.picture)
        if self.picture.busy:
            self._news = True
            self.picture.advance()
            self.window.publish()

    def _attend(self) -> None:
        editor, window = self.editor, self.window
        self._news |= editor.finish_tasks()
        if editor.locked:
            return
        if window.take_close_request():
            session.close(editor)
        while window.dropped and editor.dialog is None:
            with editor.reporting():
                placing.drop(editor, window.dropped.pop(0))
        self.recovery.keep_up()

    def _owes_a_drawing(self) -> bool:
        return self._news or self.window.stirred_at > self._drawn_at or self.workspace.restless

    def _is_lively(self) -> bool:
        """Whether the panels change with time alone, for which a few frames a second will do."""
        editor = self.editor
        waiting = editor.progress or any(task.label for task in editor.tasks.running) or self.workspace.fading
        return bool(waiting) or self.picture.compiling or time.monotonic() - self.window.stirred_at < _AFTERGLOW

    def _rest(self) -> float:
        return 0.1 if self._is_lively() else _NAP

    def draw(self) -> None:
        # imgui takes one change of a key or button each frame, so a burst of them needs several.
        for _ in range(8):
            self._drawn_at, self._news = time.monotonic(), False
            self.workspace.set_scale(self.window.scale * self.editor.preferences.zoom)
            with self.window.frame(theme.BACKGROUND):
                self.workspace.draw()
            if not (self.workspace.has_queued_input or self.workspace.is_opening_dialog):
                break
        self.picture.budget.note_overhead(time.monotonic() - self._drawn_at)
        document = self.editor.document
        self.window.set_title(f"{'*' * document.unsaved}{theme.printable(document.title)} - ropetrace")

    def _breathe(self) -> None:
        """Between two dispatches of a frame."""
        waited = time.monotonic() - self._drawn_at
        if threading.current_thread() is self._thread and (waited > _PATIENCE or self.picture.may_interrupt):
            self._keep_panels_going(2 * _DISPATCH)
            self.picture.interrupt_if_unwanted()

    def _aside(self, work: Callable[[], Any]) -> Any:
        """Do work that cannot pause on another thread, while this one answers the user."""
        if threading.current_thread() is not self._thread:
            return work()
        with self.window.lend(work) as future:
            # An upload greys the panels, which is not worth showing for a moment.
            patience = 3 * _PATIENCE if self.editor.uploading else _PATIENCE
            while not wait([future], patience).done:
                self.picture.note_wait()
                self._keep_panels_going(patience := _GLANCE)
        return future.result()

    def _keep_panels_going(self, least_gap: float) -> None:
        editor = self.editor
        self.window.wait(0)
        self._attend()
        if self.window.hidden or (editor.uploading and self.workspace.in_gesture):  # greying would end the drag
            return
        waited, stirred = time.monotonic() - self._drawn_at, self.window.stirred_at > self._drawn_at
        lively = self._is_lively() or editor.uploading
        if ((stirred or self.workspace.restless) and waited > least_gap) or (lively and waited > 2 * _PATIENCE):
            self.draw()


@contextlib.contextmanager
def open_app(
    scene: Scene,
    camera: Camera | None = None,
    *,
    size: tuple[int, int] | None = None,
    name: str = "untitled",
    **renderer_options: Any,
) -> Iterator[App]:
    editor = Editor(Document(scene, name, scene.path), camera, preferences.load())
    with open_window(size) as window, devices.of_current_window(window.address_of) as device, _sharing_the_process():
        app = App(window, device, editor, renderer_options)
        try:
            editor.warn(scene.warnings)
            if scene.path:
                editor.preferences.note_recent(scene.path)
            app.recovery.offer()
            yield app
        finally:
            if kept := app.recovery.close():
                print(f"ropetrace: unsaved edits are in {kept}; the next window will offer them", file=sys.stderr)
            editor.preferences.layout = app.workspace.layout()
            preferences.save(editor.preferences)
            app.picture.close()


@contextlib.contextmanager
def _sharing_the_process() -> Iterator[None]:
    """Let the panels win the interpreter back soon from a thread that loads, and end tidily when told to."""
    with contextlib.ExitStack() as cleanup, unwinding_on_signals():
        cleanup.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(0.0005)
        yield
