"""Loops that numpy cannot express. Importing numba takes longer than Python needs for a small file."""

import functools
from collections.abc import Callable
from typing import Any

_WORTH_COMPILING = 300_000


def suited_to(steps: float, function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` itself for a few `steps`, and its machine code for many. It may call no other Python function."""
    return function if steps < _WORTH_COMPILING else _compiled(function)


@functools.cache
def _compiled(function: Callable[..., Any]) -> Any:
    from ropetrace.jit import kernel

    return kernel(function)
