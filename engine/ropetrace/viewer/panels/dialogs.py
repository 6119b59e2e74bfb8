"""The one modal dialog that may be open: a question, a choice of file, or the export of an image."""

import dataclasses
from functools import partial

from imgui_bundle import ImVec2, imgui

from ropetrace.errors import Error
from ropetrace.scene import Settings
from ropetrace.viewer import session, theme
from ropetrace.viewer.editor import Editor, FileChoice, ImageExport, Question
from ropetrace.viewer.panels import fields
from ropetrace.viewer.panels.file_browser import FileBrowser
from ropetrace.viewer.theme import em

_ID = "###dialog"
_FORMATS = {".png": "PNG, as shown", ".jpg": "JPEG, as shown", ".exr": "EXR, raw values"}


class Dialogs:
    def __init__(self) -> None:
        self._browser: FileBrowser | None = None

    def draw(self, editor: Editor) -> None:
        dialog = editor.dialog
        if dialog is not None and not imgui.is_popup_open(_ID):
            imgui.open_popup(_ID)
        title = "Export image" if isinstance(dialog, ImageExport) else dialog.title if dialog else ""
        imgui.set_next_window_pos(imgui.get_main_viewport().get_center(), imgui.Cond_.always, ImVec2(0.5, 0.5))
        width = min(em(38 if isinstance(dialog, FileChoice) else 26), imgui.get_main_viewport().size.x)
        imgui.set_next_window_size(ImVec2(width, 0))
        flags = imgui.WindowFlags_.no_resize | imgui.WindowFlags_.no_move | imgui.WindowFlags_.no_saved_settings
        if not imgui.begin_popup_modal(title + _ID, None, flags)[0]:
            return
        with fields.greyed(editor.locked):
            if isinstance(dialog, Question):
                _ask(editor, dialog)
            elif isinstance(dialog, ImageExport):
                _export(editor, dialog)
            elif isinstance(dialog, FileChoice):
                if self._browser is None or self._browser.choice is not dialog:
                    self._browser = FileBrowser(dialog)
                self._browser.draw(editor)
        if editor.dialog is None:
            imgui.close_current_popup()
        imgui.end_popup()


def _ask(editor: Editor, question: Question) -> None:
    fields.note(question.text, theme.TEXT)
    if (answer := fields.answers(list(question.answers))) and not editor.locked:
        editor.dialog = None
        with editor.reporting():
            question.answers[answer]()


def _export(editor: Editor, export: ImageExport) -> None:
    width, height = imgui.input_int2(fields.row("Size"), list(export.size))[1]
    export.size = (width, height)
    fields.row("")
    for label, factor, share in (("As the view", 1, 0.5), ("Twice the view", 2, 1)):
        if fields.button(label, share):
            export.size = (editor.view_size[0] * factor, editor.view_size[1] * factor)
        imgui.same_line()
    imgui.new_line()
    export.spp = imgui.input_int(fields.row("Samples"), export.spp, 0)[1]
    chosen = fields.combo(fields.row("Format"), _FORMATS[export.suffix], lambda: list(_FORMATS.values()))
    if chosen is not None:
        export.suffix = list(_FORMATS)[chosen]
    problem = ""
    try:
        Settings(size=export.size, spp=export.spp)
    except Error as error:
        fields.note(problem := str(error), theme.PROBLEM)
    answer = fields.answers(["Export…", "Cancel"])
    if answer == "Cancel":
        editor.dialog = None
    elif answer and not problem:
        suffixes = tuple(dict.fromkeys((export.suffix, *_FORMATS)))
        then = partial(session.export_image, editor, dataclasses.replace(export))
        session.choose_file(editor, "Export image", suffixes, then, new=True)
