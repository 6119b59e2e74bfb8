"""Compiling Python to machine code with numba, which is slow to import: import this module late.

Compiled code is kept in our own cache. numba's watches only a function's own file, raises on a damaged entry or a full
disk, and imports its whole compiler before it loads anything, which takes longer than a small render.
"""

import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from ropetrace import cache

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the code on disk."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _KernelCache(function)
    return dispatcher


def folder() -> Path:
    given = os.environ.get("NUMBA_CACHE_DIR")
    return Path(given, "ropetrace") if given else cache.folder()


class _KernelCache(caching.NullCache):
    """It leans on numba's private interface, so any surprise from that counts as a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        data = cache.load(folder(), self._key(sig, target_context))
        if data is None:
            return None
        try:
            rtsys.initialize(target_context)
            return CompileResult._rebuild(target_context, *pickle.loads(data))
        except Exception:
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            if cres.library.has_dynamic_globals:  # addresses that hold in this process alone
                return
            data = serialize.dumps(cres._reduce())
        except Exception:
            return
        cache.save(folder(), self._key(sig, cres.target_context), data)

    def _key(self, signature: Any, context: Any) -> str:
        flags = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and "CACHE" not in item[0])
        tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__, context.codegen().magic_tuple()
        return cache.key_of(repr((tools, _OPTIONS, flags, signature)), *_ingredients(self._function, (), set()))


def _ingredients(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str | bytes]:
    """All that the compiler takes from `value`: its code, and the code and constants that it names, in any module.

    `names` are those that the code around `value` uses, and so the only ones that it can look up in a module.
    """
    value = inspect.unwrap(value) if callable(value) else value  # of kernels and intrinsics
    if isinstance(value, CodeType):
        yield from (value.co_code, repr((value.co_names, value.co_varnames)))
        yield from _ingredients(value.co_consts, (), seen)
    elif isinstance(value, tuple):
        yield repr((type(value), len(value)))
        for item in value:
            yield from _ingredients(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield from (repr((value.dtype, value.shape)), value.tobytes())
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and _is_ours(value.__module__):
            seen.add(value)
            used, cells = _names(value.__code__), tuple(cell.cell_contents for cell in value.__closure__ or ())
            named = _picked(value.__globals__, used)
            yield from _ingredients((value.__code__, value.__defaults__, cells, named), used, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and _is_ours(value.__name__):
            seen.add((value, names))
            yield from _ingredients(_picked(vars(value), names), names, seen)
    else:
        yield repr((value, getattr(value, "_fields", None)))


def _is_ours(module: str) -> bool:
    """The libraries' code is told by their versions."""
    return module.partition(".")[0] not in {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return (*code.co_names, *inner)


def _picked(namespace: dict[str, Any], names: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(namespace[name] for name in names if name in namespace)
