"""How settings name a user's shader, and the values of its uniforms."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.scene import checks

Shader = Path | str  # a file, or the GLSL itself
Value = bool | int | float | tuple[Any, ...]


def is_code(value: Any) -> bool:
    """Whether it is GLSL, and not the name of a file or of an effect."""
    return isinstance(value, str) and ("\n" in value or ("{" in value and not re.search(r"\.[A-Za-z]+$", value)))


def check_shader(name: str, value: Any, wanted: str = "the path of a GLSL file, or GLSL") -> Shader:
    if is_code(value):
        return checks.text(name, value)
    if not (isinstance(value, str | os.PathLike) and Path(value).suffix):
        checks.refuse(name, wanted, value)
    return Path(value).absolute()


def check_uniforms(name: str, value: Any) -> dict[str, Value]:
    """A new dict. The command line gives a list of pairs."""
    is_pairs = isinstance(value, list) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in value)
    if not (isinstance(value, Mapping) or is_pairs):
        checks.refuse(name, 'a table of names and values, such as {"level": 0.25}', value)
    for key in dict(value):
        if not (isinstance(key, str) and key.isascii() and key.isidentifier()):
            checks.refuse(f"each name in {name}", "the name of a uniform", key)
    return {key: _value(f"the uniform {key}", item) for key, item in dict(value).items()}


def _value(name: str, value: Any) -> Value:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or not (array.size and (np.abs(array.astype(float)) < 3e38).all()):
        checks.refuse(name, "a finite number, true or false, or an array of those", value)
    return _nested(array.tolist())


def _nested(value: Any) -> Any:
    return tuple(map(_nested, value)) if isinstance(value, list) else value
