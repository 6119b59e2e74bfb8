"""What the window remembers between runs."""

import contextlib
import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from ropetrace.errors import Error
from ropetrace.formats import files
from ropetrace.scene import checks
from ropetrace.scene.tracked import Tracked, checked


def _texts(name: str, value: Any) -> list[str]:
    return [checks.text(name, item) for item in checks.instance(list)(name, value)][:10]


@dataclass
class Preferences(Tracked):
    drawn = False

    frames_a_second: int = checked(checks.integer(1, 240), 30)
    zoom: float = checked(checks.number(0.5, 3), 1.0)  # of the panels, on top of the screen's own scale
    snap: bool = checked(checks.flag, False)
    move_step: float = checked(checks.positive(), 0.1)
    rotate_step: float = checked(checks.positive(180), 15.0)
    scale_step: float = checked(checks.positive(), 0.1)
    markers: bool = checked(checks.flag, True)
    grid: bool = checked(checks.flag, False)
    ready_for_edits: bool = checked(checks.flag, True)  # see `Renderer.be_ready_for_edits`
    recent: list[str] = checked(_texts, default_factory=list)
    layout: str = checked(checks.text, "")  # imgui's own record of the docked panels

    def note_recent(self, path: Path) -> None:
        self.recent = list(dict.fromkeys([str(path.absolute()), *self.recent]))


def load() -> Preferences:
    """Whatever is missing or damaged has its default."""
    preferences, stored = Preferences(), None
    with contextlib.suppress(OSError, ValueError):
        stored = json.loads(_file().read_bytes())
    for field in dataclasses.fields(Preferences) if isinstance(stored, dict) else ():
        with contextlib.suppress(Error, KeyError):
            setattr(preferences, field.name, stored[field.name])  # type: ignore[index]
    return preferences


def save(preferences: Preferences) -> None:
    with contextlib.suppress(OSError, Error):  # a read-only home is no reason to fail
        _file().parent.mkdir(parents=True, exist_ok=True)
        files.write_bytes(_file(), json.dumps(dataclasses.asdict(preferences), indent=1).encode())


def _file() -> Path:
    return platformdirs.user_config_path("ropetrace", appauthor=False) / "viewer.json"
