"""Opening an OpenGL 4.3 context, with no trace left on the contexts of the program around us."""

import contextlib
import ctypes
import dataclasses
import functools
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import moderngl

from ropetrace.errors import GLError
from ropetrace.gpu import adapters, binding
from ropetrace.gpu.binding import Binding
from ropetrace.gpu.cures import cure
from ropetrace.gpu.loader import Loader

REQUIRED_VERSION = 430
_ERROR_FLAGS = 16  # more than a driver holds; a lost context would report its error for ever
_LIBRARIES = {"libegl": "libEGL.so.1", "libgl": "libGL.so.1"}  # the loader's own defaults need the -dev packages
# Variables that point the loader at a driver, or change what the driver offers.
_OVERRIDES = (
    "__EGL_VENDOR_LIBRARY_FILENAMES",
    "__EGL_VENDOR_LIBRARY_DIRS",
    "LIBGL_DRIVERS_PATH",
    "MESA_GL_VERSION_OVERRIDE",
    "MESA_GLSL_VERSION_OVERRIDE",
    "MESA_EXTENSION_OVERRIDE",
    "MESA_LOADER_DRIVER_OVERRIDE",
    "GALLIUM_DRIVER",
    adapters.VARIABLE,
)


@dataclass(frozen=True)
class Context:
    gl: moderngl.Context
    info: dict[str, Any]  # the driver's name and limits, by their names in OpenGL
    address_of: Callable[[str], int | None]  # of a GL function
    binding: Binding | None = None  # None if a window keeps it current
    destroy: Callable[[], None] = lambda: None


def overrides() -> list[str]:
    """Those that are set."""
    return [name for name in _OVERRIDES if name in os.environ]


def no_gl(cause: str) -> GLError:
    """The error for a machine that cannot trace, with the cure for this system."""
    remedy = cure(sudo=not hasattr(os, "geteuid") or os.geteuid() != 0)
    if names := overrides():
        remedy = f"unset {' and '.join(names)}; if that is not enough, {remedy}"
    return GLError(f"no usable OpenGL 4.3: {cause}; {remedy}")


def open_headless() -> Context:
    """The context is current nowhere: see `binding.switched_to`."""
    if sys.platform == "darwin":
        raise no_gl("this is a Mac")
    if sys.platform == "win32":
        try:
            return _open()  # WGL, behind a hidden window
        except Exception:
            raise no_gl("the display driver offers an older version") from None
    try:
        return _open_egl()
    except GLError as error:
        if not os.environ.get("DISPLAY") or adapters.chosen():
            raise
        try:
            return _open(libgl=_LIBRARIES["libgl"], libx11="libX11.so.6")  # GLX is the back end with no name
        except Exception:
            raise error from None


def adopt_current(address_of: Callable[[str], int | None]) -> Context:
    """The context that is current, given its way to find a GL function."""
    with _keeping_moderngls_default():
        moderngl.init_context(Loader(address_of))
        gl = moderngl.get_context()
    if gl.version_code < REQUIRED_VERSION:
        raise no_gl("the window's driver offers an older version")
    return Context(gl, _info_of(gl), address_of)


@functools.cache
def driver_of(number: int) -> str | None:
    """The name that an EGL device's driver gives itself, or None if it does not open."""
    try:
        context = _open(backend="egl", device_index=number, **_LIBRARIES)
    except Exception:
        return None
    with binding.switched_to(context.binding):
        context.destroy()
    return str(context.info["GL_RENDERER"])


def devices_for_workers() -> list[int]:
    """The EGL devices among which one piece of work is split. It is empty where there is no choice to make."""
    return adapters.chosen() or adapters.like_the_first(adapters.working_gpus(driver_of), driver_of)


def _open_egl() -> Context:
    """Use the first device that works. GPUs come before Mesa's software driver."""
    for library in _LIBRARIES.values():
        try:
            ctypes.CDLL(library)
        except OSError:
            raise no_gl(f"the library {library} is missing") from None
    cause = "the chosen device does not exist" if adapters.chosen() else "no graphics driver is installed"
    for number in adapters.candidates(driver_of):
        try:
            return _open(backend="egl", device_index=number, **_LIBRARIES)
        except Exception as error:
            if re.search("eglCreateContext|version", str(error)):
                cause = "the graphics driver offers an older version"
    raise no_gl(cause)


def _open(**options: Any) -> Context:
    """On a thread of its own, since creating a context binds it over whatever the thread had.

    On Windows that thread stays for good: the hidden window would die with it.
    """
    os.environ.setdefault("EGL_LOG_LEVEL", "fatal")
    opened = Future[Context]()

    def own() -> None:
        try:
            opened.set_result(_create(options))
        except BaseException as error:
            opened.set_exception(error)
        else:
            _serve_hidden_window()

    threading.Thread(target=own, name="ropetrace-context", daemon=True).start()
    return opened.result()


def _create(options: dict[str, Any]) -> Context:
    try:
        with _keeping_moderngls_default():
            gl = moderngl.create_context(REQUIRED_VERSION, standalone=True, **options)
        if (bound := binding.current()) is None:
            raise GLError("the new context did not become current")
        adopted = adopt_current(gl.mglo._context.load)
        return dataclasses.replace(adopted, binding=bound, destroy=gl.release)
    finally:
        if left := binding.current():
            left.release()


def _serve_hidden_window() -> None:
    """A program that broadcasts a message waits for every window to answer, even a hidden one."""
    if sys.platform == "win32":
        from ctypes import wintypes

        user, message = ctypes.WinDLL("user32"), ctypes.byref(wintypes.MSG())
        while True:
            if user.GetMessageW(message, None, 0, 0) > 0:
                user.DispatchMessageW(message)


def _info_of(gl: moderngl.Context) -> dict[str, Any]:
    """moderngl asks for limits that a core profile lacks, and leaves the errors for the next call to find."""
    info = gl.info
    for _ in range(_ERROR_FLAGS):
        if gl.error == "GL_NO_ERROR":
            break
    return info


@contextlib.contextmanager
def _keeping_moderngls_default() -> Iterator[None]:
    """`moderngl.get_context()` returns the newest context, and the host program expects its own."""
    store = vars(moderngl)["_store"]
    before = store.default_context
    try:
        yield
    finally:
        store.default_context = before
