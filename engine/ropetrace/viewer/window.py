"""The system's window, and imgui inside it.

Two GL contexts share their textures: the window's draws the panels, and a hidden one traces. The hidden one is current
except while the panels are drawn, and can be lent to another thread.
"""

import contextlib
import ctypes
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, cast

from imgui_bundle import imgui  # before glfw, so that both use one copy of the library

# isort: split
import glfw

from ropetrace.errors import GLError
from ropetrace.gpu import binding, context
from ropetrace.gpu.fences import Syncs

_SIZE = (1280, 720)
_NO_CONTEXT: Any = None
_COLOR_BUFFER = 0x4000  # GL_COLOR_BUFFER_BIT
_INPUTS = ("cursor_pos", "cursor_enter", "mouse_button", "scroll", "char")
_MODIFIERS = range(glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SUPER + 1)
_CHANGES = ("window_focus", "window_refresh", "window_iconify", "framebuffer_size", "window_content_scale")


class Window:
    def __init__(self, handle: Any, tracer: Any, borrower: ThreadPoolExecutor) -> None:
        self.handle, self._tracer, self._borrower = handle, tracer, borrower
        self._lending, self._syncs = False, Syncs(self.address_of)
        # Behind the last frame that was traced, and behind the last drawing of one. Each context follows the other's.
        self._traced: int | None = None
        self._drawn: int | None = None
        self.stirred_at = time.monotonic()  # when an event last came
        self.dropped: list[Path] = []
        self._title, self._open = "", True
        for event in _INPUTS + _CHANGES:  # imgui adds its own callbacks, and calls these too
            getattr(glfw, f"set_{event}_callback")(handle, self._stir)
        glfw.set_key_callback(handle, self._key)
        glfw.set_window_close_callback(handle, self._stir)
        glfw.set_drop_callback(handle, self._drop)  # type: ignore[arg-type]  # its stub gives the C signature

    @staticmethod
    def address_of(function: str) -> int:
        return cast(int, glfw.get_proc_address(function))

    @property
    def hidden(self) -> bool:
        shown = glfw.get_window_attrib(self.handle, glfw.VISIBLE) and all(glfw.get_framebuffer_size(self.handle))
        return not shown or bool(glfw.get_window_attrib(self.handle, glfw.ICONIFIED))

    @property
    def scale(self) -> float:
        """How much larger to draw the panels. Wayland scales a window's units itself; X11 and Windows don't."""
        units, pixels = glfw.get_window_size(self.handle)[0], glfw.get_framebuffer_size(self.handle)[0]
        return float(glfw.get_window_content_scale(self.handle)[0] * (units / pixels if pixels else 1)) or 1.0

    def wait(self, seconds: float) -> None:
        """Take in events, and wait up to `seconds` for one."""
        try:
            if seconds > 0:
                glfw.wait_events_timeout(seconds)
            else:
                glfw.poll_events()
        except UnicodeDecodeError as error:  # the name of a dropped file, which glfw takes for UTF-8
            self._drop(self.handle, [os.fsdecode(error.object)])

    def wake(self) -> None:
        """For any thread."""
        if self._open:
            glfw.post_empty_event()

    def take_close_request(self) -> bool:
        asked = bool(glfw.window_should_close(self.handle))
        glfw.set_window_should_close(self.handle, False)
        return asked

    def set_title(self, title: str) -> None:
        if title != self._title:
            glfw.set_window_title(self.handle, title)
            self._title = title

    def publish(self) -> None:
        """A frame has been recorded. The next drawing waits for it on the GPU, and the host does not wait at all."""
        if self._traced:
            self._syncs.delete(self._traced)
        self._traced = self._syncs.insert()

    @contextlib.contextmanager
    def frame(self, background: imgui.ImVec4) -> Iterator[None]:
        with self._own_context():
            imgui.backends.opengl3_new_frame()
            imgui.backends.glfw_new_frame()
            imgui.new_frame()
            yield
            imgui.render()
            self._call("glClearColor", *map(ctypes.c_float, background))
            self._call("glClear", ctypes.c_uint(_COLOR_BUFFER))
            if self._traced:
                self._syncs.follow(self._traced)
            imgui.backends.opengl3_render_draw_data(imgui.get_draw_data())
            if self._drawn:
                self._syncs.delete(self._drawn)
            self._traced, self._drawn = None, self._syncs.insert()
            glfw.swap_buffers(self.handle)

    @contextlib.contextmanager
    def lend(self, work: Callable[[], Any]) -> Iterator[Future[Any]]:
        """Do `work` on another thread, with the tracing context. The block may draw, and ends after the work does."""

        def borrow() -> Any:
            glfw.make_context_current(self._tracer)
            try:
                return work()
            finally:
                glfw.make_context_current(_NO_CONTEXT)

        glfw.make_context_current(_NO_CONTEXT)
        self._lending = True
        future = self._borrower.submit(borrow)
        try:
            yield future
        finally:
            wait([future])
            self._lending = False
            self._resume_tracing()

    @contextlib.contextmanager
    def _own_context(self) -> Iterator[None]:
        glfw.make_context_current(self.handle)
        try:
            yield
        finally:
            self._resume_tracing()

    def _resume_tracing(self) -> None:
        glfw.make_context_current(_NO_CONTEXT if self._lending else self._tracer)
        if self._drawn and not self._lending:
            self._syncs.follow(self._drawn)
            self._drawn = None

    def _call(self, name: str, *arguments: Any) -> None:
        ctypes.CFUNCTYPE(None, *map(type, arguments))(self.address_of(name))(*arguments)

    def _stir(self, *event: Any) -> None:
        self.stirred_at = time.monotonic()

    def _key(self, handle: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        # imgui takes in one frame all that has queued up, until some key changes twice. After a slow frame it would
        # pair a Q with a Ctrl that was let go later, or miss that it was held. A tap of a spare key ends its frame.
        if key in _MODIFIERS and action != glfw.REPEAT:
            for down in (True, False):
                imgui.get_io().add_key_event(imgui.Key.f24, down)
        self._stir()

    def _drop(self, handle: Any, names: list[str]) -> None:
        self.dropped += map(Path, names)
        self._stir()


@contextlib.contextmanager
def open_window(size: tuple[int, int] | None) -> Iterator[Window]:
    """With no `size`, it takes one that suits the screen."""
    with contextlib.ExitStack() as cleanup:
        cleanup.enter_context(warnings.catch_warnings(action="ignore", category=glfw.GLFWError))
        cleanup.enter_context(_beside_the_host())
        handle, tracer = _create(size, cleanup)
        glfw.make_context_current(handle)
        window = Window(handle, tracer, cleanup.enter_context(ThreadPoolExecutor(1, "ropetrace-gl")))
        cleanup.callback(setattr, window, "_open", False)
        glfw.swap_interval(1)

        if hosts_imgui := imgui.get_current_context():
            cleanup.callback(imgui.set_current_context, hosts_imgui)
        imgui.set_current_context(own_imgui := imgui.create_context())
        cleanup.callback(imgui.destroy_context, own_imgui)
        io = imgui.get_io()
        io.set_ini_filename(None)
        io.config_flags |= imgui.ConfigFlags_.docking_enable
        io.config_windows_move_from_title_bar_only = io.config_drag_click_to_input_text = True
        io.config_input_text_cursor_blink = False  # an idle window does not redraw
        imgui.backends.glfw_init_for_opengl(ctypes.cast(window.handle, ctypes.c_void_p).value or 0, True)
        cleanup.callback(imgui.backends.glfw_shutdown)
        imgui.backends.opengl3_init("#version 430 core")
        cleanup.callback(imgui.backends.opengl3_shutdown)
        cleanup.callback(glfw.make_context_current, handle)
        glfw.make_context_current(tracer)
        yield window


@contextlib.contextmanager
def _beside_the_host() -> Iterator[None]:
    """Start GLFW. The program that called us may use it too, and keeps its windows and its current context."""
    with contextlib.ExitStack() as cleanup:
        was_started = glfw.get_time() > 0
        if was_started and (hosts_window := glfw.get_current_context()):
            cleanup.callback(glfw.make_context_current, hosts_window)
            glfw.make_context_current(_NO_CONTEXT)
        cleanup.enter_context(binding.switched_to(None))
        _start_glfw()
        cleanup.callback(glfw.default_window_hints if was_started else glfw.terminate)
        yield


def _start_glfw() -> None:
    if sys.platform == "darwin":
        raise context.no_gl("this is a Mac")
    if glfw.init():
        return
    x11, wayland = os.environ.get("DISPLAY"), os.environ.get("WAYLAND_DISPLAY")
    if wayland and not x11 and not glfw.platform_supported(glfw.PLATFORM_WAYLAND):  # imgui-bundle's build has none
        cause = "under Wayland the window needs XWayland, which is not running"
    else:
        cause = f"the display {x11 or wayland} cannot be opened" if x11 or wayland else "there is no display"
    raise GLError(f"{cause}; `ropetrace render SCENE -o image.png` needs no display")


def _create(size: tuple[int, int] | None, cleanup: contextlib.ExitStack) -> tuple[Any, Any]:
    """The window, and the hidden one that holds the tracing context."""
    glfw.default_window_hints()
    glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 4)
    glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
    glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
    for unused in (glfw.DEPTH_BITS, glfw.STENCIL_BITS, glfw.ALPHA_BITS):
        glfw.window_hint(unused, 0)
    glfw.window_hint(glfw.SCALE_TO_MONITOR, size is None)
    for hint in (glfw.X11_CLASS_NAME, glfw.X11_INSTANCE_NAME, glfw.WAYLAND_APP_ID):
        glfw.window_hint_string(hint, "ropetrace")
    handle = glfw.create_window(*(size or _SIZE), "ropetrace", None, None)
    glfw.window_hint(glfw.VISIBLE, False)
    tracer = handle and glfw.create_window(1, 1, "", None, handle)
    for made in filter(None, (handle, tracer)):
        cleanup.callback(glfw.destroy_window, made)
    if not tracer:
        raise context.no_gl("the display's driver is missing, or offers an older version")
    return handle, tracer
