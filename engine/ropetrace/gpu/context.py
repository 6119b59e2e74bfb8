"""Opening an OpenGL 4.3 context with no window."""

import ctypes
import os
import re
import sys
from collections.abc import Callable

import moderngl

from ropetrace.errors import GLError
from ropetrace.gpu import adapters
from ropetrace.gpu.cures import cure
from ropetrace.gpu.loader import Loader

REQUIRED_VERSION = 430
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


def overrides() -> list[str]:
    """Those that are set."""
    return [name for name in _OVERRIDES if name in os.environ]


def no_gl(cause: str) -> GLError:
    """The error for a machine that cannot trace, with the cure for this system."""
    remedy = cure(sudo=not hasattr(os, "geteuid") or os.geteuid() != 0)
    if names := overrides():
        remedy = f"unset {' and '.join(names)}; if that is not enough, {remedy}"
    return GLError(f"no usable OpenGL 4.3: {cause}; {remedy}")


def open_headless() -> moderngl.Context:
    if sys.platform == "darwin":
        raise no_gl("this is a Mac")
    if sys.platform == "win32":
        try:
            return _create()  # behind a hidden window
        except Exception:
            raise no_gl("the display driver offers an older version") from None
    try:
        return _open_egl()
    except GLError as error:
        if not os.environ.get("DISPLAY") or adapters.chosen():
            raise
        try:
            return _create(backend="x11", libgl=_LIBRARIES["libgl"], libx11="libX11.so.6")
        except Exception:
            raise error from None


def adopt_current(address_of: Callable[[str], int | None]) -> moderngl.Context:
    """The context that a window library has made current, given its way to find a GL function."""
    moderngl.init_context(Loader(address_of))
    gl = moderngl.get_context()
    if gl.version_code < REQUIRED_VERSION:
        raise no_gl("the window's driver offers an older version")
    return gl


def _open_egl() -> moderngl.Context:
    """Use the first device that works. GPUs come before Mesa's software driver."""
    for library in _LIBRARIES.values():
        try:
            ctypes.CDLL(library)
        except OSError:
            raise no_gl(f"the library {library} is missing") from None
    os.environ.setdefault("EGL_LOG_LEVEL", "fatal")
    cause = "the chosen device does not exist" if adapters.chosen() else "no graphics driver is installed"
    for index in adapters.candidates():
        try:
            return _create(backend="egl", device_index=index, **_LIBRARIES)
        except Exception as error:
            if re.search("eglCreateContext|version", str(error)):
                cause = "the graphics driver offers an older version"
    raise no_gl(cause)


def _create(**options: object) -> moderngl.Context:
    return moderngl.create_context(REQUIRED_VERSION, standalone=True, **options)  # type: ignore[arg-type]
