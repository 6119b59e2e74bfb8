"""Copies of unsaved edits, which outlive a crash.

Each window keeps its copy in a folder whose lock it holds. The system frees a lock when its process dies, so a
folder whose lock can be taken was left behind.
"""

import contextlib
import functools
import json
import shutil
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import filelock
import platformdirs

from ropetrace import formats
from ropetrace.errors import FileError
from ropetrace.formats import files
from ropetrace.formats.scene_file.write import write
from ropetrace.scene import Camera, Scene
from ropetrace.viewer.editor import Document, Editor, Question

_PAUSE = 1.0  # seconds with no edit, after which a copy is made
_LONGEST = 60.0  # after this long with no copy, edits wait for one
_VIEW = ("projection", "fov", "height")


@dataclass
class Shelf:
    """A folder for one copy, locked by this process."""

    folder: Path
    lock: filelock.BaseFileLock

    @classmethod
    def take(cls, folder: Path) -> "Shelf":
        lock = filelock.FileLock(folder / "lock", timeout=0)
        lock.acquire()
        return cls(folder, lock)

    @property
    def copy(self) -> Path:
        return self.folder / "scene.toml"

    def about(self) -> dict:
        """Whose copy it is. A damaged record must not cost the copy."""
        try:
            about = json.loads((self.folder / "about.json").read_bytes())
            stamp, camera = about["file_stamp"] and tuple(about["file_stamp"]), Camera(**about["view"])
            names = {"path": str(about["path"]), "name": str(about["name"])}
        except (OSError, ValueError, KeyError, TypeError):
            stamp, camera, names = None, None, {"path": "", "name": "untitled"}
        return names | {"file_stamp": stamp, "camera": camera, "time": self.copy.stat().st_mtime}

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self.copy.unlink(missing_ok=True)
        self.lock.release()
        shutil.rmtree(self.folder, ignore_errors=True)


class Recovery:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._root = platformdirs.user_state_path("ropetrace", appauthor=False) / "recovery"
        self._shelf: Shelf | None = None
        self._copied: tuple[Document, int] | None  # the moment that the copy on the shelf is of
        self._seen, self._copied = self._moment(), None
        self._edited_at = self._safe_at = time.monotonic()
        self._writing = self._complained = False

    def keep_up(self) -> None:
        """Call often. A copy is written while editing goes on, and counts only if nothing changed meanwhile."""
        editor, now = self._editor, time.monotonic()
        if self._seen != (moment := self._moment()):
            self._seen, self._edited_at = moment, now
        if not editor.document.unsaved:
            if self._shelf and self._copied:
                with contextlib.suppress(OSError):
                    self._shelf.copy.unlink(missing_ok=True)
            self._copied, self._safe_at = None, now
        elif self._copied == moment:
            self._safe_at = now
        elif not self._writing:
            overdue = now - self._safe_at > _LONGEST and not editor.history.is_open
            if overdue or now - self._edited_at > _PAUSE:
                self._writing, scene = True, editor.scene
                editor.tasks.start("", lambda: self._draft(scene), lambda e: self._publish(moment, e), overdue)

    def close(self) -> Path | None:
        """Unless the user closed the window, keep the unsaved edits, and return where they are."""
        editor = self._editor
        if editor.closed or not editor.document.unsaved:
            if self._shelf:
                self._shelf.remove()
            return None
        if self._copied != self._moment() or self._complained:  # a disk that was full may have room again
            self._publish(self._moment(), self._draft(editor.scene, "last.toml"), "last.toml")
        if self._shelf is None:
            return None
        self._shelf.lock.release()
        return self._shelf.copy if self._shelf.copy.exists() else None

    def offer(self) -> None:
        """Ask about a copy that was left behind: one of the open scene if there is one, or else the newest."""
        found = self._abandoned()
        if not found:
            return
        document = self._editor.document
        own = (str(document.path or ""), "" if document.path else document.name)
        found.sort(key=lambda pair: (own == (pair[1]["path"], pair[1]["name"]), pair[1]["time"]))
        shelf, about = found.pop()
        for other, _ in found:
            other.lock.release()

        def discard() -> None:
            shelf.remove()
            self.offer()

        def restore() -> None:
            adopt = functools.partial(self._adopt, shelf, about)
            self._editor.tasks.start("Restoring", lambda: formats.load(shelf.copy), adopt, holds_scene=True)

        when = time.strftime("%d %B at %H:%M", time.localtime(about["time"]))
        text = f"A window closed without saving the edits to {about['path'] or about['name']} of {when}."
        answers = {"Restore": restore, "Discard": discard, "Later": shelf.lock.release}
        self._editor.dialog = Question("Restore unsaved edits?", text, answers)

    def _moment(self) -> tuple[Document, int]:
        return self._editor.document, self._editor.history.revision

    def _draft(self, scene: Scene, name: str = "draft.toml") -> Exception | None:
        try:
            if self._shelf is None:
                self._root.mkdir(parents=True, exist_ok=True)
                self._shelf = Shelf.take(Path(tempfile.mkdtemp(dir=self._root)))
            write(scene, self._shelf.folder / name)
        except Exception as error:  # of any kind, if the scene changed under the writer
            return error
        return None

    def _publish(self, moment: tuple[Document, int], error: Exception | None, name: str = "draft.toml") -> None:
        self._writing = False
        if moment != self._moment():
            return
        self._copied = moment
        if error is None and self._shelf:
            try:
                files.write_bytes(self._shelf.folder / "about.json", json.dumps(self._about()).encode())
                (self._shelf.folder / name).replace(self._shelf.copy)
            except (OSError, FileError) as failure:
                error = failure
        if error is not None and not self._complained:
            self._editor.complain(f"No copy of your edits is kept against a crash, so save often: {error}")
        self._complained = error is not None

    def _about(self) -> dict:
        document, camera = self._editor.document, self._editor.rig.camera
        return {
            "path": str(document.path or ""),
            "name": "" if document.path else document.name,
            "file_stamp": document.file_stamp,
            "view": {"transform": camera.transform.tolist(), **{name: getattr(camera, name) for name in _VIEW}},
        }

    def _abandoned(self) -> list[tuple[Shelf, dict]]:
        found = []
        for folder in self._root.glob("*"):
            with contextlib.suppress(OSError):  # such as that a living window holds the lock
                # A new folder with no record may be one whose window is just about to lock it.
                if (folder / "about.json").exists() or time.time() - folder.stat().st_mtime > _LONGEST:
                    shelf = Shelf.take(folder)
                    if shelf.copy.exists():
                        found.append((shelf, shelf.about()))
                    else:
                        shelf.remove()
        return found

    def _adopt(self, shelf: Shelf, about: dict, scene: Scene) -> None:
        """The folder becomes this window's, since the scene may name meshes and images in it."""
        document = Document(scene, about["name"], Path(about["path"]) if about["path"] else None)
        document.saved_state = object()
        document.file_stamp = about["file_stamp"]
        self._editor.show(document, about["camera"])
        self._editor.warn(scene.warnings)
        if self._shelf:
            self._shelf.remove()
        self._shelf, self._copied = shelf, self._moment()
