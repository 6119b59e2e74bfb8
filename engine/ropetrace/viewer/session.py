"""Opening, saving, exporting and closing, with the questions that keep edits from being lost."""

import contextlib
import dataclasses
import functools
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ropetrace import formats
from ropetrace.formats import files, video
from ropetrace.formats.readers import MODEL_READERS
from ropetrace.formats.rescue import write_or_rescue
from ropetrace.formats.scene_file.models import file_stamp
from ropetrace.scene import Scene
from ropetrace.viewer import videos
from ropetrace.viewer.editor import Document, Editor, FileChoice, ImageExport, Progress, Question, VideoExport

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture


def _nothing() -> None:
    pass


def choose_file(
    editor: Editor, title: str, suffixes: Sequence[str], then: Callable[[Path], None], new: bool = False
) -> None:
    source = editor.document.path or Path(editor.document.name)
    name = source.stem + suffixes[0] if new else None
    editor.dialog = FileChoice(title, suffixes, then, _folder_for(editor, source, new), name)


def _folder_for(editor: Editor, source: Path, writing: bool) -> Path:
    """Files are written beside the scene's own, and looked for where the last one was."""
    return (
        source.absolute().parent if writing and editor.document.path else editor.last_folder or source.absolute().parent
    )


def new(editor: Editor) -> None:
    _after_saving(editor, lambda: editor.show(Document(Scene(), "untitled")))


def open_any(editor: Editor) -> None:
    choose_file(editor, "Open", (".toml", *MODEL_READERS), functools.partial(open_file, editor))


def open_file(editor: Editor, source: Path | str) -> None:
    """The file is read first, so that a bad one leaves all as it was and asks nothing."""

    def show(document: Document) -> None:
        # The answer may have saved over the very file that was read.
        if document.path and file_stamp(document.path) != document.file_stamp:
            return open_file(editor, source)
        editor.show(document)
        editor.warn(document.scene.warnings)
        if isinstance(source, Path):
            editor.preferences.note_recent(source)

    def read() -> Document:
        scene = formats.load(source)
        return Document(scene, str(source), scene.path)

    editor.tasks.start(f"Opening {Path(source).name}", read, lambda d: _after_saving(editor, lambda: show(d)))


def save(editor: Editor, then: Callable[[], None] = _nothing) -> None:
    path = editor.document.path
    if path is None:
        save_as(editor, then)
    elif file_stamp(path) in (None, editor.document.file_stamp):
        save_to(editor, path, then)
    else:
        answers = {"Save as…": lambda: save_as(editor, then), "Overwrite": lambda: save_to(editor, path, then)}
        text = f"Another program has changed {path} since it was read."
        editor.dialog = Question("The file has changed", text, {**answers, "Cancel": _nothing})


def save_as(editor: Editor, then: Callable[[], None] = _nothing) -> None:
    choose_file(editor, "Save as", (".toml",), lambda path: save_to(editor, path, then), new=True)


def save_to(editor: Editor, path: Path, then: Callable[[], None] = _nothing) -> None:
    document = editor.document
    document.history.seal()

    def done(_: None) -> None:
        document.note_saved(path)
        editor.preferences.note_recent(path)
        editor.say(f"Saved {path}")
        then()

    editor.tasks.start(f"Saving {path.name}", lambda: document.scene.save(path), done, holds_scene=True)


def export_glb(editor: Editor) -> None:
    def export(path: Path) -> None:
        work = functools.partial(editor.scene.save, path)
        editor.tasks.start(f"Exporting {path.name}", work, lambda _: editor.say(f"Exported {path}"), holds_scene=True)

    choose_file(editor, "Export the scene", (".glb",), export, new=True)


def ask_for_image(editor: Editor) -> None:
    settings, node = editor.scene.settings, editor.through
    size = (node and node.camera and node.camera.size) or settings.size
    last = editor.last_exports.get(ImageExport, ImageExport(size, settings.spp, denoise=settings.denoise))
    transparent = editor.scene.background == "transparent" or bool(last.transparent)
    editor.dialog = dataclasses.replace(last, size=_in_shape(last.size, size), transparent=transparent)


def ask_for_video(editor: Editor) -> None:
    last = editor.last_exports.get(VideoExport) or videos.first_request(editor)
    editor.dialog = dataclasses.replace(last, size=_in_shape(last.size, editor.scene.settings.size))


def _in_shape(last: tuple[int, int], own: tuple[int, int]) -> tuple[int, int]:
    """The size of the last export, if it has the shape of the scene's own."""
    return last if last != own and abs(last[0] * own[1] - last[1] * own[0]) < max(own) else own


def export_image(editor: Editor, request: ImageExport, path: Path) -> None:
    _export(editor, request, path, lambda picture, progress: picture.link.export(request, path))


def export_video(editor: Editor, request: VideoExport, path: Path) -> None:
    video.check_encoder(path, request.fps)
    film = videos.Video.of(editor, request)

    def render(picture: "Picture", progress: Progress) -> Callable[[Path], None]:
        folder = tempfile.TemporaryDirectory(prefix="ropetrace-", ignore_cleanup_errors=True)
        progress.tidy = folder.cleanup
        frames = film.draw(picture, Path(folder.name), progress)
        return functools.partial(video.write_video, pictures=frames, fps=request.fps)

    _export(editor, request, path, render)


def _export(
    editor: Editor, request: ImageExport, path: Path, render: Callable[["Picture", Progress], Callable[[Path], None]]
) -> None:
    """`render` does the GPU's part, and returns what writes the file."""
    files.check_writable(path)
    progress = editor.progress = Progress(f"Rendering {path.name}", request.size)

    def work(picture: "Picture") -> None:
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(lambda: progress.tidy())
            try:
                write = render(picture, progress)
            finally:
                editor.progress = None
            if not progress.cancelled:
                # Holding the scene keeps the window from closing over a file that is half written.
                finish = functools.partial(write_and_tidy, write, cleanup.pop_all())
                editor.tasks.start(f"Writing {path.name}", finish, written, holds_scene=True)

    def write_and_tidy(write: Callable[[Path], None], cleanup: contextlib.ExitStack) -> None:
        with cleanup:
            write_or_rescue(path, write)

    def written(_: None) -> None:
        editor.say(f"Exported {path}")
        progress.then()

    editor.gpu_work.append(work)


def close(editor: Editor) -> None:
    def now() -> None:
        _after_saving(editor, lambda: setattr(editor, "closed", True))

    def later() -> None:
        if progress and progress is editor.progress:
            progress.then = now
        elif not editor.messages[-1:] or not editor.messages[-1].problem:  # it ended while the question was open
            now()

    if (progress := editor.progress) is None or progress.cancelled:
        return now()
    answers = {"Finish, then quit": later, "Quit without it": now, "Cancel": _nothing}
    editor.dialog = Question("An export is under way", f"{progress.label}: {progress.share:.0%} is done.", answers)


def _after_saving(editor: Editor, then: Callable[[], None]) -> None:
    if not editor.document.unsaved:
        return then()
    answers = {"Save": lambda: save(editor, then), "Don't save": then, "Cancel": _nothing}
    editor.dialog = Question("Save your edits?", f"{editor.document.title} has edits that are not saved.", answers)
