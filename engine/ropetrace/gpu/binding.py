"""Which GL context is current on this thread, whoever made it, and making it current again.

A thread has one current context, whichever window system it belongs to, and the systems do not share it politely: GLX
ends the process if asked to bind over an EGL context. So one binding is always released before another is made.
glcontext's own switching restores nothing on EGL and reports no failure, which is why this goes to the libraries.
"""

import contextlib
import ctypes
import functools
import os
import sys
from collections.abc import Callable, Iterator
from ctypes import c_int, c_void_p
from dataclasses import dataclass, field
from typing import Any

from ropetrace.errors import GLError

_EGL_DRAW, _EGL_READ = 0x3059, 0x305A
_OSMESA_TYPE = 0x23


@dataclass(frozen=True)
class Binding:
    """A context with its surfaces, as the arguments of its window system's call to make it current."""

    system: str
    make_current: Callable[..., int] = field(compare=False)
    bound: tuple
    unbound: tuple

    def bind(self) -> None:
        self._switch(self.bound, "make a context current")

    def release(self) -> None:
        self._switch(self.unbound, "release the current context")

    def _switch(self, arguments: tuple, purpose: str) -> None:
        if not self.make_current(*arguments):
            raise GLError(f"{self.system} refused to {purpose}; if the GPU was reset, start the program again")


def current() -> Binding | None:
    finders = (_of_wgl,) if sys.platform == "win32" else (_of_egl, _of_glx, _of_osmesa)
    return next(filter(None, (find() for find in finders)), None)


@contextlib.contextmanager
def switched_to(wanted: Binding | None) -> Iterator[None]:
    """Make `wanted`, or no context, current for the block. Afterwards what was current before is current again."""
    before = current()
    if before is not None and before == wanted:
        yield
        return
    with contextlib.ExitStack() as undo:
        if before:
            before.release()
            undo.callback(before.bind)
        if wanted:
            wanted.bind()
            undo.callback(wanted.release)
        yield


def _of_egl() -> Binding | None:
    egl = _loaded("libEGL.so.1")
    if not egl or not (context := _function(egl, "eglGetCurrentContext")()):
        return None
    display, surface = _function(egl, "eglGetCurrentDisplay")(), _function(egl, "eglGetCurrentSurface", c_int)
    make = _function(egl, "eglMakeCurrent", *[c_void_p] * 4, returns=c_int)
    return Binding("EGL", make, (display, surface(_EGL_DRAW), surface(_EGL_READ), context), (display, 0, 0, 0))


def _of_glx() -> Binding | None:
    glx = _loaded("libGLX.so.0") or _loaded("libGL.so.1")
    if not glx or not (context := _function(glx, "glXGetCurrentContext")()):
        return None
    display, draw, read = (_function(glx, f"glXGetCurrent{what}")() for what in ("Display", "Drawable", "ReadDrawable"))
    make = _function(glx, "glXMakeContextCurrent", *[c_void_p] * 4, returns=c_int)
    return Binding("GLX", make, (display, draw, read, context), (display, 0, 0, 0))


def _of_osmesa() -> Binding | None:
    """MuJoCo and pyrender use it on machines with no GPU."""
    mesa = _loaded("libOSMesa.so.8")
    if not mesa or not (context := _function(mesa, "OSMesaGetCurrentContext")()):
        return None
    width, height, layout, kind, pixels = c_int(), c_int(), c_int(), c_int(), c_void_p()
    _function(mesa, "OSMesaGetColorBuffer", *[c_void_p] * 5)(
        context, *map(ctypes.byref, (width, height, layout, pixels))
    )
    _function(mesa, "OSMesaGetIntegerv", c_int, c_void_p)(_OSMESA_TYPE, ctypes.byref(kind))
    make = _function(mesa, "OSMesaMakeCurrent", c_void_p, c_void_p, *[c_int] * 3, returns=ctypes.c_ubyte)
    return Binding("OSMesa", make, (context, pixels.value, kind.value, width.value, height.value), (0,) * 5)


def _of_wgl() -> Binding | None:
    wgl = _loaded("opengl32.dll")
    if not wgl or not (context := _function(wgl, "wglGetCurrentContext")()):
        return None
    make = _function(wgl, "wglMakeCurrent", c_void_p, c_void_p, returns=c_int)
    return Binding("WGL", make, (_function(wgl, "wglGetCurrentDC")(), context), (0, 0))


_libraries: dict[str, ctypes.CDLL] = {}


def _loaded(name: str) -> ctypes.CDLL | None:
    """A library that the process has not loaded has no context either."""
    if name not in _libraries:
        with contextlib.suppress(OSError):
            _libraries[name] = ctypes.CDLL(name, getattr(os, "RTLD_NOLOAD", 0))
    return _libraries.get(name)


@functools.cache
def _function(library: ctypes.CDLL, name: str, *parameters: Any, returns: Any = c_void_p) -> Callable[..., Any]:
    return ctypes.CFUNCTYPE(returns, *parameters)((name, library))
