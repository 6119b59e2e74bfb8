"""The `environment` key: one value, or a table with that value as its `source`."""

from pathlib import Path
from typing import Any

from ropetrace.formats.files import is_file
from ropetrace.formats.scene_file.document import Mistake, Table, Warn, at, checked_at, table
from ropetrace.formats.scene_file.fields import checks_of, defaults_of, plain, read_fields, write_fields
from ropetrace.formats.scene_file.paths import locate, same_file
from ropetrace.formats.scene_file.store import Store
from ropetrace.scene import Scene, Sky

PLACE = ("environment",)
# The scene's fields by their keys: `environment_intensity` is `intensity`.
_FIELDS = {name.removeprefix("environment_"): name for name in checks_of(Scene) if name.startswith("environment_")}


def names_file(source: Any) -> bool:
    return isinstance(source, str) and bool(Path(source).suffix)


def read_environment(raw: Any, folder: Path, warn: Warn) -> Table:
    """The values of the scene's fields."""
    raw = table(raw, PLACE, ("source", *_FIELDS, *checks_of(Sky))) if isinstance(raw, dict) else {"source": raw}
    values = {"environment": _source(raw, folder)}
    if isinstance(path := values["environment"], Path) and not is_file(path):
        warn((*PLACE, "source"), f"{path}: no such file, so the scene cannot be rendered with it; check the path")
    for key, name in _FIELDS.items():
        values[name] = checked_at((*PLACE, key), checks_of(Scene)[name], raw.get(key, defaults_of(Scene)[name]))
    return values


def write_environment(data: Table, scene: Scene, store: Store) -> None:
    old = data.get("environment", {})
    raw = dict(old) if isinstance(old, dict) else {"source": old}
    written, wanted = _source(raw, store.folder), scene.environment
    if isinstance(wanted, Sky):
        if raw.get("source", "sky") != "sky":
            raw["source"] = "sky"
        write_fields(raw, wanted, defaults_of(Sky))
        if not raw.keys() & checks_of(Sky):  # or it would read as the word "sky"
            raw["sun_elevation"] = wanted.sun_elevation
    elif not (
        same_file(written, wanted) if isinstance(written, Path) and isinstance(wanted, Path) else written == wanted
    ):
        raw = {key: value for key, value in raw.items() if key not in checks_of(Sky)}
        raw["source"] = store.relative(wanted) if isinstance(wanted, Path) else plain(wanted or "none")
    for key, name in _FIELDS.items():
        if getattr(scene, name) != raw.get(key, defaults_of(Scene)[name]):
            raw[key] = plain(getattr(scene, name))
    if raw:
        alone = list(raw) == ["source"] and not (isinstance(old, dict) and "environment" in data)
        data["environment"] = raw["source"] if alone else raw


def _source(raw: Table, folder: Path) -> Any:
    sky = read_fields(Sky, raw, PLACE)
    if sky and raw.get("source", "sky") != "sky":
        raise Mistake((*PLACE, next(iter(sky))), f'{next(iter(sky))} belongs to the sky; set source = "sky"')
    source = raw.get("source", defaults_of(Scene)["environment"])
    with at((*PLACE, "source")):
        source = locate(folder, source) if names_file(source) else "none" if source is False else source
        return Sky(**sky) if sky else checks_of(Scene)["environment"]("environment", source)
