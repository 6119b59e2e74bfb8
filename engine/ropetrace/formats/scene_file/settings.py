"""The `render` table. Its shaders are named relative to the scene file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ropetrace.formats.files import is_file
from ropetrace.formats.scene_file.document import Place, Table, Warn, at
from ropetrace.formats.scene_file.environment import names_file
from ropetrace.formats.scene_file.fields import defaults_of, read_fields, write_fields
from ropetrace.formats.scene_file.paths import locate
from ropetrace.formats.scene_file.store import Store
from ropetrace.scene import Settings
from ropetrace.scene.user_shaders import is_code

PLACE = ("render",)
_SHADER_KEYS = ("effects", "surface_shader")


def with_files(raw: Table, change: Callable[[str], Any]) -> Table:
    """Those keys that may name files, with each such name changed."""
    return {
        key: _each(raw[key], lambda item: change(item) if names_file(item) and not is_code(item) else item)
        for key in _SHADER_KEYS
        if key in raw
    }


def read_settings(raw: Table, folder: Path, warn: Warn) -> Settings:
    located: Table = {}
    for key in filter(raw.__contains__, _SHADER_KEYS):

        def find(name: str, place: Place = (*PLACE, key)) -> Path:
            with at(place):
                path = locate(folder, name)
            if not is_file(path):
                warn(place, f"{path}: no such file, so the scene cannot be rendered with it; check the path")
            return path

        located |= with_files({key: raw[key]}, find)
    return Settings(**read_fields(Settings, raw | located, PLACE))


def write_settings(raw: Table, settings: Settings, store: Store) -> None:
    def stored(of: Settings, key: str) -> Any:
        return _each(getattr(of, key), lambda item: store.relative(item) if isinstance(item, Path) else item)

    written = read_settings(raw, store.folder, lambda place, message: None)
    write_fields(raw, settings, defaults_of(Settings), skip=_SHADER_KEYS)
    for key in _SHADER_KEYS:
        if (wanted := stored(settings, key)) != stored(written, key):
            raw[key] = False if wanted is None else wanted


def _each(value: Any, change: Callable[[Any], Any]) -> Any:
    return [change(item) for item in value] if isinstance(value, list | tuple) else change(value)
