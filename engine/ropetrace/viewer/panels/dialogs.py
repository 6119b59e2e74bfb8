"""The one modal dialog that may be open: a question, a choice of file, or an export."""

from imgui_bundle import ImVec2, imgui

from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor, FileChoice, ImageExport, Question
from ropetrace.viewer.panels import export, fields
from ropetrace.viewer.panels.file_browser import FileBrowser
from ropetrace.viewer.theme import em

_ID = "###dialog"


class Dialogs:
    def __init__(self) -> None:
        self._browser: FileBrowser | None = None

    def draw(self, editor: Editor) -> None:
        dialog = editor.dialog
        if dialog is not None and not imgui.is_popup_open(_ID):
            imgui.open_popup(_ID)
        title = dialog.title if dialog else ""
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
                export.draw(editor, dialog)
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
