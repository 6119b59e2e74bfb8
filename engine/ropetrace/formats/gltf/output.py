"""A glTF file in the making: its JSON and its one buffer."""

import dataclasses
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from ropetrace.formats.gltf import container
from ropetrace.formats.gltf.accessors import COMPONENTS, WIDTHS
from ropetrace.formats.gltf.objects import EXTRAS_KEY, Object

Json = dict[str, Any]

VERTICES, INDICES = 34962, 34963  # a buffer view's targets
_COMPONENT_CODES = {np.dtype(name): code for code, name in COMPONENTS.items()}
_TYPES = {width: name for name, width in WIDTHS.items()}


class Output:
    def __init__(self) -> None:
        self.root: Json = {"asset": {"version": "2.0", "generator": "ropetrace"}}
        self._binary = bytearray()
        self._known: dict[tuple, int] = {}

    def add(self, collection: str, item: Json, owner: tuple[str, ...] = ()) -> int:
        """Append to a top-level list, or to one under `owner`, and return the index."""
        items = self.nested(self.root, owner).setdefault(collection, [])
        items.append(item)
        return len(items) - 1

    def add_once(self, collection: str, item: Json, owner: tuple[str, ...] = ()) -> int:
        """As `add`, but an equal item is reused."""
        key = (collection, json.dumps(item))
        if key not in self._known:
            self._known[key] = self.add(collection, item, owner)
        return self._known[key]

    def nested(self, fields: Json, path: tuple[str, ...]) -> Json:
        """The object under a path of keys, made if absent. Extensions on the way are declared."""
        for above, key in zip(("", *path), path, strict=False):
            if above == "extensions":
                self.declare("extensionsUsed", key)
            fields = fields.setdefault(key, {})
        return fields

    def declare(self, listing: str, extension: str) -> None:
        self.root[listing] = sorted({*self.root.get(listing, ()), extension})

    def view(self, data: bytes, **fields: int) -> int:
        self._binary += bytes(-len(self._binary) % 4)
        index = self.add(
            "bufferViews", {"buffer": 0, "byteOffset": len(self._binary), "byteLength": len(data)} | fields
        )
        self._binary += data
        return index

    def accessor(self, rows: np.ndarray, target: int | None, **fields: Any) -> int:
        """Store rows [count, width]."""
        described = {
            "bufferView": self.view(rows.tobytes(), **({} if target is None else {"target": target})),
            "componentType": _COMPONENT_CODES[rows.dtype],
            "count": len(rows),
            "type": _TYPES[rows.shape[1]],
        }
        return self.add("accessors", described | fields)

    def glb(self) -> bytes:
        buffers = {"buffers": [{"byteLength": len(self._binary)}]} if self._binary else {}
        return container.pack(self.root | buffers, bytes(self._binary))


def named(name: str) -> Json:
    return {"name": name} if name else {}


def with_extras(fields: Json, extras: Json) -> Json:
    return fields | {"extras": {EXTRAS_KEY: extras}} if extras else fields


def as_read(fields: Json) -> Object:
    """Our own JSON as the reader would meet it, to learn what the standard's fields lose."""
    return Object(json.loads(json.dumps(fields)), "", lambda warning: None)


def differences(wanted: Any, plain: Any, names: Iterable[str]) -> Json:
    """The fields of `wanted` that `plain` gets wrong, as JSON."""
    values = ((name, _json(getattr(wanted, name))) for name in names)
    return {name: value for name, value in values if value != _json(getattr(plain, name))}


def _json(value: Any) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    return value.tolist() if isinstance(value, np.ndarray) else value
