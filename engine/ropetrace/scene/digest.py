"""A digest of all that an image of a scene depends on. It is the same in every process."""

import contextlib
import dataclasses
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.scene.node import Node
from ropetrace.scene.scene import Scene
from ropetrace.scene.texture import Image


def digest(scene: Scene, *more: Any) -> str:
    """`more` are further values, such as a camera. A path stands for its file's content."""
    known: dict[int, tuple[Any, bytes]] = {}  # holds each value too, so that no id is used twice

    def of(value: Any) -> bytes:
        if isinstance(value, bytes):
            return hashlib.sha256(value).digest()
        if value is None or isinstance(value, str | float | int | np.generic):
            return of(repr(value).encode())
        if id(value) not in known:
            known[id(value)] = value, of(b"".join(map(of, _parts(value))))
        return known[id(value)][1]

    nodes = [(node.id, node.parent, node._animation, _fields(node)) for node in scene.nodes]
    surroundings = scene.environment, scene.environment_intensity, scene.environment_rotation, scene.background
    return of([nodes, surroundings, scene.settings, list(scene.animations), more]).hex()


def _fields(value: Any) -> list[Any]:
    return [getattr(value, field.name) for field in dataclasses.fields(value)]


def _parts(value: Any) -> Iterable[Any]:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, Image):
        return [value.encoded or value.values()]
    if isinstance(value, Path):
        with contextlib.suppress(OSError):  # rendering has the message for a file that cannot be read
            return [value.read_bytes()] if value.is_file() else []
        return []
    if isinstance(value, Node):
        return [value.id]
    if dataclasses.is_dataclass(value):
        return _fields(value)
    return sorted(value.items()) if isinstance(value, dict) else value
