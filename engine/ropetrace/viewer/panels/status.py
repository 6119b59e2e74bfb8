"""The bar along the bottom: work under way, and the frame time."""

from imgui_bundle import ImVec2, imgui

from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

_HINT = "Drag to orbit  ·  right-drag and W A S D to fly  ·  click to select, twice for a whole model  ·  F1 for help"


def draw(editor: Editor, picture: Picture) -> None:
    flags = imgui.WindowFlags_.no_scrollbar | imgui.WindowFlags_.no_saved_settings | imgui.WindowFlags_.menu_bar
    bar = ("status", imgui.get_main_viewport(), imgui.Dir.down, imgui.get_frame_height(), flags)
    if imgui.internal.begin_viewport_side_bar(*bar) and imgui.begin_menu_bar():
        _work(editor, picture)
        figures = _figures(editor, picture)
        imgui.set_cursor_pos_x(
            max(imgui.get_window_width() - imgui.calc_text_size(figures).x - em(), imgui.get_cursor_pos_x())
        )
        imgui.text(figures)
        imgui.end_menu_bar()
    imgui.end()


def _work(editor: Editor, picture: Picture) -> None:
    labels = [task.label for task in editor.tasks.running if task.label]
    if editor.progress:
        imgui.text(theme.printable(editor.progress.label))
        imgui.progress_bar(editor.progress.share, ImVec2(em(10), 0))
        editor.progress.cancelled |= imgui.button("Cancel")
    elif labels or editor.locked or picture.compiling:
        unnamed = (
            "Building the scene" if editor.uploading else "Keeping a copy" if editor.locked else "Compiling shaders"
        )
        label = labels[0] if labels else unnamed
        imgui.text(theme.printable(label))
        imgui.progress_bar(-imgui.get_time() / 2, ImVec2(em(6), 0), "")
    else:
        imgui.text_disabled(_HINT)


def _figures(editor: Editor, picture: Picture) -> str:
    if not picture.timings:
        return ""
    size = f"{picture.size[0]}×{picture.size[1]}"
    if picture.compiling:
        return f"{size}  ·  compiling"
    if editor.progress:
        left = editor.progress.seconds_left
        return "exporting" if left is None else f"{theme.roughly(left)} left"
    if not picture.busy:
        return f"{size}  ·  done"
    state = (
        f"{1 / picture.frame_seconds:.1f} frames a second" if picture.moving else f"refining, {picture.still_frames}"
    )
    return f"{size}  ·  {picture.frame_seconds * 1000:.0f} ms  ·  {state}"
