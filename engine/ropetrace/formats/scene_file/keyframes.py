"""A node's `keys`. They may stand in any order, so that each stays where it was written, with its comments."""

from typing import Any

from ropetrace.formats.scene_file.document import Place, Table, at, checked_at
from ropetrace.formats.scene_file.fields import plain
from ropetrace.scene.keys import Key, check_key, check_keys


def read_keys(raw: Any, place: Place) -> tuple[Key, ...]:
    if not isinstance(raw, list):
        checked_at(place, check_keys, raw)
    keys = []
    for index, item in enumerate(raw):
        with at((*place, index)):
            keys.append(check_key("keys", item))
    return tuple(keys)


def write_keys(raw: Table, keys: tuple[Key, ...]) -> None:
    """Change `raw["keys"]`, with None for each key that is gone."""
    old = read_keys(raw.get("keys", []), ())
    if check_keys("keys", old) == keys:
        return
    waiting: dict[tuple[str, float], list[Key]] = {}
    for key in keys:
        waiting.setdefault((key.clip, key.time), []).append(key)
    tables: list[Table | None] = []
    for table, key in zip(raw.get("keys", []), old, strict=True):
        same_time = waiting.get((key.clip, key.time))
        tables.append(_changed(table, key, same_time.pop(0)) if same_time else None)
    raw["keys"] = tables + [plain(key.given()) for left in waiting.values() for key in left]
    if not keys:
        del raw["keys"]


def _changed(table: Table, old: Key, new: Key) -> Table:
    kept = {name: value for name, value in table.items() if getattr(old, name) == getattr(new, name)}
    return plain(new.given()) | kept
