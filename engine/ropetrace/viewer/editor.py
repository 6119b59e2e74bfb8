"""The state that the panels show and change. It knows nothing of imgui or GL."""

import contextlib
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ropetrace.errors import Error
from ropetrace.formats.scene_file.models import file_stamp
from ropetrace.scene import Camera, Node, Scene
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.preferences import Preferences
from ropetrace.viewer.tasks import Tasks
from ropetrace.viewer.timeline import Timeline
from ropetrace.viewer.undo import History

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture


class Document:
    """A scene, and how it stands to its file."""

    def __init__(self, scene: Scene, name: str, path: Path | None = None) -> None:
        self.scene, self.history = scene, History(scene)
        self.timeline = Timeline(self.history)
        self.name, self.path = name, path
        self.saved_state: object = self.history.state
        self.file_stamp = None if path is None else file_stamp(path)

    @property
    def title(self) -> str:
        return self.path.name if self.path else Path(self.name).name

    @property
    def unsaved(self) -> bool:
        return self.history.state is not self.saved_state

    def note_saved(self, path: Path) -> None:
        self.path, self.saved_state, self.file_stamp = path.absolute(), self.history.state, file_stamp(path)


@dataclass
class Question:
    title: str
    text: str
    answers: dict[str, Callable[[], None]]  # Enter gives the first, and Escape the last


@dataclass
class FileChoice:
    title: str
    suffixes: Sequence[str]
    then: Callable[[Path], None]
    folder: Path
    new_name: str | None = None  # set if the file is to be written


@dataclass
class ImageExport:
    size: tuple[int, int]
    spp: int
    suffix: str = ".png"


@dataclass(eq=False)
class Message:
    text: str
    problem: bool
    time: float = field(default_factory=time.monotonic)


@dataclass
class Progress:
    """Of long work on the GPU."""

    label: str
    share: float = 0.0
    cancelled: bool = False


class Editor:
    def __init__(self, document: Document, camera: Camera | None, preferences: Preferences) -> None:
        self.preferences, self.tasks = preferences, Tasks()
        self.gpu_work: list[Callable[[Picture], None]] = []  # done between frames
        self.progress: Progress | None = None
        self.uploading = False
        self.messages: list[Message] = []
        self.dialog: Question | FileChoice | ImageExport | None = None
        self.closed = False

        self.view_size = (960, 540)  # in pixels; a guess until the panels are laid out
        self.pointer: tuple[float, float] | None = None  # the mouse, as a point of the view
        self.view = "color"
        self.split = False
        self.tree_level: int | None = None  # whose boxes are drawn
        self.tool, self.local_axes = "move", False
        self.help = self.reset_layout = False
        self.renaming: Node | None = None
        self._followed: object = None  # the pose whose camera the view last took
        self.show(document, camera)

    def show(self, document: Document, camera: Camera | None = None) -> None:
        self.document = document
        self.selection: tuple[Node, ...] = ()  # the last is the one in the inspector
        self.renaming = None
        try:
            camera = camera or document.scene.camera(aspect=self.aspect)
            self.look_through(camera)
        except Error as error:
            self.complain(str(error))
            self.look_through(Camera.framing(document.scene.bounds(backdrops=False), self.aspect))

    @property
    def scene(self) -> Scene:
        return self.document.scene

    @property
    def history(self) -> History:
        return self.document.history

    @property
    def timeline(self) -> Timeline:
        return self.document.timeline

    @property
    def aspect(self) -> float:
        return self.view_size[0] / self.view_size[1]

    @property
    def locked(self) -> bool:
        """Something is reading the scene, so nothing may edit it."""
        return self.uploading or any(task.holds_scene for task in self.tasks.running)

    def look_through(self, camera: Camera) -> None:
        self.rig = rig = Rig(camera)

        def orbit_what_is_ahead(picture: "Picture") -> None:
            if rig is self.rig and (hit := picture.link.probe(*rig.ray((0, 0)))):
                rig.distance = hit.distance

        self.gpu_work.append(orbit_what_is_ahead)

    def keep_time(self) -> None:
        """Move a playhead that is playing, and the view with the scene's camera if it follows that."""
        timeline = self.timeline
        timeline.advance()
        if timeline.follows_camera and self._followed is not timeline.pose:
            self._followed = timeline.pose
            with self.reporting():
                self.rig = Rig(self.scene.camera(aspect=self.aspect, pose=timeline.pose), self.rig.distance)

    def select(self, nodes: Iterable[Node]) -> None:
        self.selection = tuple(node for node in dict.fromkeys(nodes) if self.scene.find(node.id) is node)

    def toggle(self, node: Node) -> None:
        others = [other for other in self.selection if other is not node]
        self.select(others if node in self.selection else [*others, node])

    def assign(self, target: Any, name: str, value: Any, label: str = "") -> None:
        with self.reporting():
            self.history.assign(label or f"Change {name.replace('_', ' ')}", target, name, value)

    def say(self, text: str) -> None:
        self._post(Message(text, problem=False))

    def complain(self, text: str) -> None:
        self._post(Message(text, problem=True))

    def warn(self, warnings: Sequence[str]) -> None:
        if warnings:
            more = f" ({len(warnings) - 1} more are under Render, Warnings)" if len(warnings) > 1 else ""
            self.complain(warnings[0] + more)

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        """A failure in the block becomes a message: no one action is worth the window and its edits."""
        try:
            yield
        except Error as error:
            self.complain(str(error))
        except MemoryError:
            self.complain("out of memory; use a smaller image or scene, or close other programs")
        except Exception as error:
            traceback.print_exc()
            self.complain(f"a fault in ropetrace: {error!r}; the terminal has the details")

    def finish_tasks(self) -> bool:
        """Act on the results that have arrived, and return whether there were any."""
        finished = False
        while not self.uploading and (task := self.tasks.take_finished()):
            finished = True
            with self.reporting():
                task.then(task.future.result())
        return finished

    def _post(self, message: Message) -> None:
        self.messages = [*(old for old in self.messages[-3:] if old.text != message.text), message]
