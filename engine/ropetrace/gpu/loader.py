"""Giving moderngl the functions of a context, so that other threads run while the driver works."""

import ctypes
from collections.abc import Callable
from typing import Any

_NAME, _POINTER = ctypes.c_uint, ctypes.c_void_p
# The calls in which a driver may compile or wait, with their parameters. Some compile late: when asked for the status,
# or at the first dispatch.
_SLOW: dict[str, tuple[Any, ...]] = {
    "glCompileShader": (_NAME,),
    "glLinkProgram": (_NAME,),
    "glGetShaderiv": (_NAME, _NAME, _POINTER),
    "glGetProgramiv": (_NAME, _NAME, _POINTER),
    "glDispatchCompute": (_NAME, _NAME, _NAME),
    "glDispatchComputeIndirect": (ctypes.c_ssize_t,),
    "glGetTexImage": (_NAME, ctypes.c_int, _NAME, _NAME, _POINTER),
    "glFinish": (),
}


class Loader:
    """moderngl's own guesses the window system, and holds the GIL through every call. This one does neither."""

    def __init__(self, address_of: Callable[[str], int | None]) -> None:
        self._address_of = address_of
        self._detours: list[Any] = []  # which must outlive the context

    def load_opengl_function(self, name: str) -> int:
        address = self._address_of(name) or 0
        if not address or name not in _SLOW:
            return address
        # ctypes gives up the GIL for a foreign call. No bytecode runs on the way, so no Ctrl-C can be swallowed.
        signature = ctypes.CFUNCTYPE(None, *_SLOW[name])
        self._detours.append(signature(signature(address)))
        return ctypes.cast(self._detours[-1], _POINTER).value or 0

    def release(self) -> None:
        """Whoever made the context owns it."""
