"""Driving the real window with a real mouse and keyboard, from inside its process so that its state can be seen."""

import contextlib
import subprocess
import time
from pathlib import Path

import numpy as np
import PIL.ImageGrab
from imgui_bundle import imgui

import ropetrace as rt
from ropetrace.resources import built_in_scenes
from ropetrace.viewer.app import open_app

WIDGETS = (
    "button small_button checkbox selectable menu_item begin_menu begin_combo collapsing_header color_edit3 "
    "drag_float drag_int input_text input_text_with_hint input_int input_int2 invisible_button"
)


FRONT_OF_BLOCK = (0.3, 0.15, 0.68)


def cornell():
    path = Path("room é.toml").absolute()
    path.write_text(built_in_scenes()["cornell"].read_text())
    return path


def handle(user, node, direction, pixels):
    """The pixel so far from a node's origin along a direction of the world."""
    centre = node.world_transform[:3, 3]
    start, towards = user.place(centre), user.place(centre + 0.01 * np.array(direction))
    return start + pixels * (towards - start) / np.linalg.norm(towards - start)


class Driver:
    def __init__(self, app):
        self.app, self.editor, self.picture = app, app.editor, app.picture
        self.widgets = {}  # the rectangle of each label in the latest drawing; the first if several share it
        self._frame = -1
        for name in WIDGETS.split():
            setattr(imgui, name, self._spy(getattr(imgui, name)))
        self.until(lambda: self.picture.shown.images)
        self.move((1, 1))

    def _spy(self, widget):
        def spied(label, *arguments):
            result = widget(label, *arguments)
            if self._frame != imgui.get_frame_count():
                self._frame, self.widgets = imgui.get_frame_count(), {}
            self.widgets.setdefault(label, np.array([list(imgui.get_item_rect_min()), list(imgui.get_item_rect_max())]))
            return result

        return spied

    def until(self, condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"timed out; {self.picture.shown.problem} {self.editor.messages}"
            self.app.tick()

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], check=True)

    def send(self, *words):
        """Run xdotool, and then the window until it has acted on the events."""
        self.xdotool(*words)
        # The server has queued the events by now, and the round trip in `hidden` brings them over.
        frames = self.app.workspace.frames
        assert not self.app.window.hidden
        self.app.window.stirred_at = time.monotonic()
        with self._not_refining():
            workspace = self.app.workspace
            self.until(lambda: self.editor.closed or (workspace.frames > frames + 1 and not workspace.has_queued_input))
            self.until(lambda: not self.editor.gpu_work or self.editor.locked)
            self.app.tick()  # which draws what that work did

    @contextlib.contextmanager
    def _not_refining(self):
        """Input is tested more quickly if no frames are traced between its steps."""
        self.picture.advance = lambda: None
        yield
        del self.picture.advance

    def place(self, target):
        """The middle of the widget with a label, or the pixel that shows a point of the world."""
        if isinstance(target, str):
            with self._not_refining():
                self.until(lambda: target in self.widgets, 20)
            return self.widgets[target].mean(0)
        if len(target) == 3:
            return np.array(list(self.app.workspace.viewport.rect.place_of(*self.editor.rig.project(target)[0])))
        return np.array(target)

    def move(self, target):
        self.send("mousemove", "--", *self.place(target).round().astype(int))

    def click(self, target, button=1):
        self.move(target)
        self.send("click", button)

    def drag(self, start, end, button=1, release=True):
        start, end = self.place(start), self.place(end)
        self.move(start)
        self.send("mousedown", button)
        for share in (0.3, 0.6, 1):
            self.move(start + share * (end - start))
        if release:
            self.send("mouseup", button)

    def key(self, *chords):
        for chord in chords:
            self.send("key", chord)

    def enter(self, text):
        self.send("type", "--delay", 1, "--", text)
        self.key("Return")

    def tab(self, title):
        imgui.internal.focus_window(imgui.internal.find_window_by_name(title))
        self.move((1, 1))

    def finish_tasks(self):
        self.until(lambda: not any(task.label for task in self.editor.tasks.running) and not self.editor.gpu_work)

    def drop(self, path):
        """As glfw does at the end of a drag from another program, which xdotool cannot make."""
        self.app.window._drop(self.app.window.handle, [str(path)])
        self.move((1, 1))
        with self._not_refining():
            self.finish_tasks()

    def counters(self):
        with self.picture.link.renderer.job(self.editor.rig.camera) as (job, _):
            return job.stage.copy.counters()["geometry_bytes_uploaded"], self.picture.device.compiled

    def busy_share(self):
        """Of one core, over a second."""
        self.until(lambda: not self.app._is_lively())
        start, used = time.monotonic(), time.process_time()
        self.until(lambda: time.monotonic() > start + 1)
        return (time.process_time() - used) / (time.monotonic() - start)

    def next_frame(self):
        start = self.picture.frames
        self.until(lambda: self.picture.frames > start)

    def traced_color_at(self, point):
        image, (x, y) = self.picture.device.read(self.picture.shown.images[0]), self.editor.rig.project(point)[0]
        row, column = round((0.5 - y) * len(image)), round(image.shape[1] / 2 + x * len(image))
        return image[row - 3 : row + 4, column - 3 : column + 4, :3].mean((0, 1))

    def refine(self, frames=1):
        """Until the view is current, at its full resolution."""
        start = self.picture.frames

        def refined():
            sharp = self.picture.size == self.editor.view_size and self.picture.still_frames >= frames
            return not self.picture.busy or (sharp and self.picture.frames > start)

        self.until(refined)

    def screen(self):
        with self._not_refining():
            self.app.window.stirred_at = time.monotonic()
            self.app.tick()
            assert not self.app.window.hidden
        return PIL.ImageGrab.grab(xdisplay="").convert("RGB")

    def view(self):
        rect = self.app.workspace.viewport.rect
        return np.asarray(self.screen().crop((*rect.low, *rect.high))).astype(float)


@contextlib.contextmanager
def drive(source, size=(820, 640), ready_for_edits=False):
    """Shaders that hold only what the scene uses are quicker, and other tests have compiled them."""
    with open_app(rt.load(source), size=size, name=str(source)) as app:
        app.editor.preferences.ready_for_edits = ready_for_edits
        try:
            yield Driver(app)
        except AssertionError:
            PIL.ImageGrab.grab(xdisplay="").save("failure.png")
            raise
