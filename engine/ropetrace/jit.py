"""Compiling Python to machine code with numba, which is slow to import: import this module late."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the code on disk where some folder is writable.

    numba's cache only watches the function's own file, so a kernel must not call one from another module.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable
        return numba.njit(**options)(function)
