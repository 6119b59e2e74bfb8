"""The `background` key: a name, a colour or an image's path."""

from pathlib import Path
from typing import Any

from ropetrace.errors import FileError
from ropetrace.formats.scene_file.document import Table, Warn, at
from ropetrace.formats.scene_file.environment import names_file
from ropetrace.formats.scene_file.fields import plain
from ropetrace.formats.scene_file.paths import locate
from ropetrace.formats.scene_file.store import Store
from ropetrace.scene import Image, Scene
from ropetrace.scene.background import Background, check_background

_PLACE, _DEFAULT = ("background",), "environment"


def read_background(data: Table, folder: Path, warn: Warn) -> Background:
    raw: Any = data.get("background", _DEFAULT)
    with at(_PLACE):
        try:
            return check_background("background", locate(folder, raw) if names_file(raw) else raw)
        except FileError as error:
            warn(_PLACE, f"{error}; the environment shows in its place")
            return _DEFAULT


def write_background(data: Table, scene: Scene, store: Store) -> None:
    """What is written stays if it reads as the scene's background, and so does the name of a missing image."""
    wanted = scene.background
    if isinstance(wanted, Image):
        data["background"] = store.image(wanted)
    elif wanted != read_background(data, store.folder, lambda *_: None):
        data["background"] = plain(wanted)
