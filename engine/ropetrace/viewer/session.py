"""Opening, saving, exporting and closing, with the questions that keep edits from being lost."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ropetrace import formats
from ropetrace.formats import files
from ropetrace.formats.readers import MODEL_READERS
from ropetrace.formats.rescue import write_or_rescue
from ropetrace.formats.scene_file.models import file_stamp
from ropetrace.scene import Scene
from ropetrace.viewer.editor import Document, Editor, FileChoice, ImageExport, Progress, Question

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture


def _nothing() -> None:
    pass


def choose_file(
    editor: Editor, title: str, suffixes: Sequence[str], then: Callable[[Path], None], new: bool = False
) -> None:
    source = editor.document.path or Path(editor.document.name)
    name = source.stem + suffixes[0] if new else None
    editor.dialog = FileChoice(title, suffixes, then, source.absolute().parent, name)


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
    editor.dialog = ImageExport(editor.scene.settings.size, editor.scene.settings.spp)


def export_image(editor: Editor, request: ImageExport, path: Path) -> None:
    files.check_writable(path)

    def render(picture: "Picture") -> None:
        editor.progress = Progress(f"Rendering {path.name}")
        try:
            write = functools.partial(write_or_rescue, path, picture.link.export(request.size, request.spp, path))
        finally:
            editor.progress = None
        # Holding the scene keeps the window from closing over a file that is half written.
        editor.tasks.start(f"Writing {path.name}", write, lambda _: editor.say(f"Exported {path}"), holds_scene=True)

    editor.gpu_work.append(render)


def close(editor: Editor) -> None:
    _after_saving(editor, lambda: setattr(editor, "closed", True))


def _after_saving(editor: Editor, then: Callable[[], None]) -> None:
    if not editor.document.unsaved:
        return then()
    answers = {"Save": lambda: save(editor, then), "Don't save": then, "Cancel": _nothing}
    editor.dialog = Question("Save your edits?", f"{editor.document.title} has edits that are not saved.", answers)
