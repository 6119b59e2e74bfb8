"""The files that a model names, found although their paths were written on another machine."""

import os
import unicodedata
import urllib.parse
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ropetrace.errors import FileError
from ropetrace.formats.confinement import is_allowed
from ropetrace.formats.files import is_file, is_remote
from ropetrace.formats.pictures import image_from_bytes, read_image
from ropetrace.formats.watching import note
from ropetrace.scene import Image

_USUAL_FOLDERS = (["textures"], ["images"], ["maps"], ["..", "textures"], ["..", "images"])
_DEEPEST = 32


@dataclass
class Companions:
    """Finds files for one model, and reads each image once. What is missing goes in `warnings`."""

    warnings: list[str]
    _listings: dict[Path, dict[str, str]] = field(default_factory=dict)
    _images: dict[Path | bytes, Image | None] = field(default_factory=dict)

    def find(self, name: str, *folders: Path) -> Path | None:
        """Try the path as written, then ever shorter ends of it, then the usual folders; all in any letter case."""
        for spelling in dict.fromkeys([name, urllib.parse.unquote(name)]):
            written = spelling.strip("\"'").replace("\\", "/").removeprefix("file://")
            is_absolute = Path(written).is_absolute() and not is_remote(written)
            if is_absolute and is_allowed(Path(written)) and is_file(Path(written)):
                return Path(written)
            parts = [part for part in written.split("/") if part not in ("", ".") and ":" not in part][-_DEEPEST:]
            routes = [parts[start:] for start in range(len(parts))] + [f + parts[-1:] for f in _USUAL_FOLDERS]
            for route in routes:
                for folder in folders:
                    if found := self._follow(folder, route):
                        return found
        return None

    def within(self, folder: Path, name: str) -> Path | None:
        """The file of this name in this very folder, in any letter case."""
        return self._follow(folder, [name])

    def in_any_case(self, path: Path) -> Path | None:
        return path if is_file(path) else self._follow(Path(path.anchor), list(path.parts[bool(path.anchor) :]))

    def image(self, name: str, *folders: Path) -> Image | None:
        path = self.find(name, *folders)
        if path is None:
            self.warn(f"the texture {name[-200:]!r} is missing; put it beside the model")
            return None
        return self.image_at(path)

    def image_at(self, path: Path) -> Image | None:
        return self._once(path, lambda: read_image(path))

    def embedded(self, content: bytes, name: str) -> Image | None:
        return self._once(content, lambda: image_from_bytes(content, name))

    def _once(self, key: Path | bytes, read: Callable[[], Image]) -> Image | None:
        if key not in self._images:
            try:
                self._images[key] = read()
            except FileError as error:
                self._images[key] = None
                self.warn(str(error))
        return self._images[key]

    def warn(self, warning: str) -> None:
        """Add a warning once. A file that is wrong throughout gets only its first hundred."""
        if len(self.warnings) < 100 and warning not in self.warnings:
            self.warnings.append(warning)

    def _follow(self, path: Path, route: list[str]) -> Path | None:
        # os.path's tests give False where pathlib's raise, as for a name that is too long.
        wanted = path.joinpath(*route)
        for part in route:
            if not os.path.exists(path / part):  # noqa: PTH110
                note(wanted)
                part = self._listing(path).get(_folded(part), "")
                if not part:
                    return None
            path /= part
        return path if is_file(path) and is_allowed(path) else None

    def _listing(self, folder: Path) -> dict[str, str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = {_folded(item.name): item.name for item in sorted(folder.iterdir())}
            except OSError:
                self._listings[folder] = {}
        return self._listings[folder]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
