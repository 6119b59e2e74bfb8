"""Tables to and from the fields of the scene's dataclasses. The fields name the keys, and their checks judge them."""

import dataclasses
import functools
from collections.abc import Collection
from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.scene_file.document import Place, Table, checked_at
from ropetrace.scene.checks import Check


@functools.cache
def checks_of(kind: type) -> dict[str, Check]:
    return {field.name: field.metadata["check"] for field in dataclasses.fields(kind) if "check" in field.metadata}


@functools.cache
def defaults_of(kind: type) -> Table:
    return {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in dataclasses.fields(kind)
    }


def values_of(item: Any) -> Table:
    kind: type = type(item)
    return {name: getattr(item, name) for name in checks_of(kind)}


def read_fields(kind: type, raw: Table, place: Place = (), skip: Collection[str] = ()) -> Table:
    """The checked values of those keys of `raw` that are fields of `kind`."""
    known = checks_of(kind)
    return {
        key: None if _means_none(known[key], value) else checked_at((*place, key), known[key], value)
        for key, value in raw.items()
        if key in known and key not in skip
    }


def write_fields(raw: Table, item: Any, base: Table, skip: Collection[str] = ()) -> None:
    """Change `raw` so that it reads as `item`, given that a missing key reads as its value in `base`."""
    kind: type = type(item)
    written = base | read_fields(kind, raw, skip=skip)
    for name in checks_of(kind):
        if name not in skip and not same(value := getattr(item, name), written[name]):
            raw[name] = plain(value)


def same(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return a is b or (a.dtype == b.dtype and np.array_equal(a, b))
    return not isinstance(a, np.ndarray) and not isinstance(b, np.ndarray) and bool(a == b)


def plain(value: Any) -> Any:
    """A field's value as TOML data. TOML has no null, so None is false."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return plain({field.name: getattr(value, field.name) for field in dataclasses.fields(value)})
    return False if value is None else value


def _means_none(check: Check, value: Any) -> bool:
    return value is False and not _accepts(check, False) and _accepts(check, None)


def _accepts(check: Check, value: Any) -> bool:
    try:
        check("", value)
    except InputError:
        return False
    return True
