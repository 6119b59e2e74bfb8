"""The state that the panels show and change. It knows nothing of imgui or GL."""

import contextlib
import dataclasses
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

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
    title: ClassVar[str] = "Export image"

    size: tuple[int, int]
    spp: int
    suffix: str = ".png"
    denoise: bool = False
    transparent: bool | None = None  # None is as the scene's background is
    shadows_only: bool = True  # of backdrops, in a transparent image

    def overrides(self) -> dict[str, Any]:
        """For the renderer."""
        return {"size": self.size, "spp": self.spp, "denoise": self.denoise}


@dataclass
class VideoExport(ImageExport):
    title: ClassVar[str] = "Export video"

    suffix: str = ".mp4"
    motion: str = "spin"  # of the models; "orbit", of the camera; or "timeline"
    seconds: float = 4.0  # of a turn
    fps: float = 24.0

    def overrides(self) -> dict[str, Any]:
        return super().overrides() | {"fps": self.fps}


@dataclass
class Pick:
    """What the next click on a surface is for."""

    hint: str
    then: Callable[[np.ndarray], None]


@dataclass(eq=False)
class Message:
    text: str
    problem: bool
    time: float = field(default_factory=time.monotonic)


@dataclass
class Progress:
    """Of long work on the GPU."""

    label: str
    size: tuple[int, int]  # of its images
    share: float = 0.0
    cancelled: bool = False
    then: Callable[[], None] = lambda: None  # once its file is written
    tidy: Callable[[], None] = lambda: None  # however it ends
    _first: tuple[float, float] | None = None  # the time and the share at the first report, which follows the compiles

    def report(self, share: float) -> None:
        self.share, self._first = share, self._first or (time.monotonic(), share)

    @property
    def seconds_left(self) -> float | None:
        if self._first is None or self.share <= self._first[1]:
            return None
        return (time.monotonic() - self._first[0]) * (1 - self.share) / (self.share - self._first[1])


class Editor:
    def __init__(self, document: Document, camera: Camera | None, preferences: Preferences) -> None:
        self.preferences, self.tasks = preferences, Tasks()
        self.gpu_work: list[Callable[[Picture], None]] = []  # done between frames
        self.progress: Progress | None = None
        self.sample_seconds = 0.0  # for one sample of one pixel, in the latest frames
        self.uploading = False
        self.messages: list[Message] = []
        self.dialog: Question | FileChoice | ImageExport | None = None
        self._questions: list[Question] = []  # that wait for the dialog to close
        self.last_exports: dict[type, ImageExport] = {}
        self.last_folder: Path | None = None  # that a file was chosen in
        self.closed = False

        self.view_size = (960, 540)  # in pixels; a guess until the panels are laid out
        self.pointer: tuple[float, float] | None = None  # the mouse, as a point of the view
        self.view = "color"
        self.split = self.guide = False  # with the guide, the view has the shape of the output
        self.tree_level: int | None = None  # whose boxes are drawn
        self.tool, self.local_axes = "move", False
        self.help = self.reset_layout = False
        self.renaming: Node | None = None
        self.pick: Pick | None = None
        self._through: tuple[Node, Camera] | None = None  # a camera's node, and the view that was made of it
        self._followed: object = None  # the pose whose camera the view last took
        self.show(document, camera)

    def show(self, document: Document, camera: Camera | None = None) -> None:
        self.document = document
        self.selection: tuple[Node, ...] = ()  # the last is the one in the inspector
        self.renaming = self.pick = None
        self.last_exports.clear()
        try:
            self.look_through(camera or self.scene.camera_node() or self.scene.camera(aspect=self.aspect))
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
    def output_aspect(self) -> float:
        """Of the image that is about to be exported, or else of the scene's stills."""
        asked = self.export_size
        width, height = asked if asked and min(asked) > 0 else self.scene.settings.size
        return width / height

    @property
    def export_size(self) -> tuple[int, int] | None:
        """Of an export that is being set up or made."""
        return (
            self.dialog.size if isinstance(self.dialog, ImageExport) else self.progress.size if self.progress else None
        )

    @property
    def through(self) -> Node | None:
        """The node whose camera the view shows, edits and all, until the view is moved."""
        node, view = self._through or (None, None)
        return node if node and view is self.rig.camera and node.camera and node._scene is self.scene else None

    def shot(self, size: tuple[int, int]) -> Camera:
        """The camera for an export. Unlike the view's, it may be calibrated or panoramic."""
        camera = self.through and self.timeline.pose.camera(self.through)
        return camera if camera and camera.size in (None, size) else self.rig.camera

    @property
    def locked(self) -> bool:
        """Something is reading the scene, so nothing may edit it."""
        return self.uploading or any(task.holds_scene for task in self.tasks.running)

    def look_through(self, source: Camera | Node) -> None:
        camera = source if isinstance(source, Camera) else self.timeline.pose.camera(source)
        self.rig = rig = Rig(camera, aspect=self.output_aspect)
        self._through = (source, rig.camera) if isinstance(source, Node) else None

        def orbit_what_is_ahead(picture: "Picture") -> None:
            if rig is self.rig and (hit := picture.link.probe(*rig.ray((0, 0)))):
                rig.distance = hit.distance

        self.gpu_work.append(orbit_what_is_ahead)

    def keep_time(self) -> None:
        """Move a playhead that is playing, and the view with the camera that it looks through or follows."""
        timeline = self.timeline
        timeline.advance()
        if timeline.follows_camera and self._followed is not timeline.pose:
            self._followed = timeline.pose
            with self.reporting():
                self._take_view(self.scene.camera_node(), self.scene.camera(aspect=self.aspect, pose=timeline.pose))
        elif node := self.through:
            try:
                self._take_view(node, timeline.pose.camera(node))
            except Error:  # such as a scale of zero, on the way to another value
                return

    def _take_view(self, node: Node | None, camera: Camera) -> None:
        rig = Rig(camera, self.rig.distance, self.output_aspect)
        names = [field.name for field in dataclasses.fields(Camera) if field.name != "name"]
        if not all(np.array_equal(getattr(rig.camera, name), getattr(self.rig.camera, name)) for name in names):
            self.rig = rig  # only then, since a new camera starts the image again
        self._through = (node, self.rig.camera) if node else None

    def ask(self, question: Question) -> None:
        """After any dialog that is open."""
        if self.dialog is None:
            self.dialog = question
        else:
            self._questions.append(question)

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
        if self._questions and self.dialog is None:
            self.dialog, finished = self._questions.pop(0), True
        return finished

    def _post(self, message: Message) -> None:
        self.messages = [*(old for old in self.messages[-3:] if old.text != message.text), message]
