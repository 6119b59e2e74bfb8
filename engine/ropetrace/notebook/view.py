"""A view in a notebook's cell. The kernel traces, and jupyter_rfb carries the frames and the mouse."""

import asyncio
import base64
import dataclasses
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from IPython.display import display
from jupyter_rfb import RemoteFrameBuffer

from ropetrace.errors import Error, one_line
from ropetrace.formats.frames import encode_picture
from ropetrace.notebook.canvas import Canvas
from ropetrace.scene import Camera, Node, Scene, checks

_POLL_SECONDS = 0.2  # between looks for edits
_CLICK_PIXELS = 4
_HINT = "Drag to orbit · Shift or right-drag to pan · wheel to zoom · click to pick"


class View:
    """What `rt.show` returns. `widget` is the ipywidget, for layouts of your own."""

    def __init__(
        self, shell: Any, scene: Scene, camera: Camera | None, size: tuple[int, int], options: dict[str, Any]
    ) -> None:
        self.picked: Node | None = None  # what the last click met, and where in the world
        self.point: np.ndarray | None = None
        self.error = ""  # why the image is out of date
        self._shell, self._canvas = shell, Canvas(scene, camera, size, options)
        self._pixels = self._canvas.draw()
        self._listeners: list[Callable[[Node | None], object]] = []
        # Jupyter may serve widgets on another thread than cells, and no frame may read a scene that a cell is editing.
        self._lock, self._in_cell, self._polling, self._closed = threading.RLock(), True, False, False
        self._pressed: dict[str, Any] | None = None
        self._mouse, self._dragged = (0.0, 0.0), False
        self.widget = _Widget(self, css_width=f"{size[0]}px", css_height=f"{size[1]}px", has_titlebar=True, title=_HINT)
        shell.events.register("pre_run_cell", self._before_cell)
        shell.events.register("post_run_cell", self._after_cell)
        display(self.widget)
        self._just_shown = True

    @property
    def camera(self) -> Camera:
        """A copy of the view's, for `render`. Assign a camera to go there, or None for the scene's own."""
        return dataclasses.replace(self._canvas.rig.camera)

    @camera.setter
    def camera(self, camera: Camera | None) -> None:
        with self._lock:
            self._canvas.look_through(checks.optional(checks.instance(Camera))("camera", camera))

    def on_pick(self, listener: Callable[[Node | None], object]) -> None:
        """Call a function after each click, with the node that it met or None."""
        self._listeners.append(checks.function("the listener", listener))

    def refresh(self) -> np.ndarray:
        """Draw a frame now, as a loop within one cell must, and return its sRGB bytes."""
        with self._lock:
            self._pixels = self._canvas.draw()
            self.widget.send_frame(self._pixels)
            return self._pixels

    def close(self) -> None:
        self.widget.close()

    def _ipython_display_(self) -> None:
        if not self._just_shown:  # or a cell that ends in `rt.show` would show it twice
            display(self.widget)

    def _before_cell(self, info: object) -> None:
        with self._lock:
            self._in_cell = True

    def _after_cell(self, result: object) -> None:
        self._in_cell = self._just_shown = False

    def _next_frame(self) -> np.ndarray | None:
        with self._lock:
            if self._in_cell or self._closed or not self._canvas.busy:
                return self._pixels  # which a new output of the widget has yet to see
            self._guarded(lambda: setattr(self, "_pixels", self._canvas.draw()))
            if self._canvas.busy:
                self.widget.request_draw()
            return self._pixels

    def _guarded(self, work: Callable[[], None]) -> None:
        """A mistake in the scene stands in the title until it is mended."""
        try:
            work()
            self.error = ""
        except Error as error:
            self.error = str(error)
        node, point = self.picked, () if self.point is None else self.point
        picked = node and f"{one_line(node.name or 'node')} (id {node.id}) at {', '.join(f'{x:.4g}' for x in point)}"
        self.widget.title = self.error or picked or _HINT

    def _poll(self) -> None:
        if not self._closed:
            asyncio.get_running_loop().call_later(_POLL_SECONDS, self._poll)
            with self._lock:
                if not self._in_cell and self._canvas.busy:
                    self.widget.request_draw()

    def _handle(self, event: dict[str, Any]) -> None:
        if event["type"] == "close":
            return self._release()
        if not self._polling:  # on the thread that serves the widgets
            self._polling = True
            self._poll()
        with self._lock:
            canvas = self._canvas
            if event["type"] == "resize" and min(event["width"], event["height"]) >= 8:
                canvas.size = round(event["width"]), round(event["height"])
            elif event["type"] == "wheel":
                canvas.rig.zoom(-event["dy"] / 100)
            elif event["type"] == "pointer_down":
                self._pressed, self._mouse, self._dragged = event, self._point_of(event), False
            elif event["type"] in ("pointer_move", "pointer_up") and self._pressed:
                self._follow(self._pressed, event)
            if not self._in_cell and canvas.busy:
                self.widget.request_draw()

    def _follow(self, pressed: dict[str, Any], event: dict[str, Any]) -> None:
        self._dragged |= np.hypot(event["x"] - pressed["x"], event["y"] - pressed["y"]) > _CLICK_PIXELS
        right, up = np.subtract(point := self._point_of(event), self._mouse)
        if self._dragged and (right or up):
            self._mouse = point
            if pressed["button"] == 1 and "Shift" not in pressed["modifiers"]:
                self._canvas.rig.orbit(3 * right, 3 * up)
            else:
                self._canvas.rig.pan(right, up)
        if event["type"] == "pointer_up":
            self._pressed = None
            if not self._dragged and pressed["button"] == 1 and not self._in_cell:
                self._guarded(lambda: self._pick(self._point_of(pressed)))
                for listener in self._listeners:
                    listener(self.picked)

    def _pick(self, point: tuple[float, float]) -> None:
        hit, (origin, direction) = self._canvas.hit_at(point), self._canvas.rig.ray(point)
        self.picked, self.point = (hit.node, origin + hit.distance * direction) if hit else (None, None)
        self._canvas.selected = [hit.node] if hit else []

    def _point_of(self, event: dict[str, Any]) -> tuple[float, float]:
        """As a `Rig` counts."""
        width, height = self._canvas.size
        return (event["x"] - width / 2) / height, (height / 2 - event["y"]) / height

    def _release(self) -> None:
        with self._lock:
            if not self._closed:
                self._closed = True
                self._shell.events.unregister("pre_run_cell", self._before_cell)
                self._shell.events.unregister("post_run_cell", self._after_cell)
                self._canvas.close()


class _Widget(RemoteFrameBuffer):
    def __init__(self, view: View, **traits: Any) -> None:
        self._owner = view
        super().__init__(**traits)

    def get_frame(self) -> np.ndarray | None:
        return self._owner._next_frame()

    def handle_event(self, event: dict[str, Any]) -> None:
        self._owner._handle(event)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """With a picture, for a notebook that is read with no kernel."""
        data, metadata = super()._repr_mimebundle_(**options)
        return data | {"image/png": base64.b64encode(encode_picture(self._owner._pixels, ".png")).decode()}, metadata
