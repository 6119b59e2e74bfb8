"""Notes over the view. News fades; a problem stays until it is clicked away or mended."""

import time

from imgui_bundle import ImVec2, imgui
from imgui_bundle import icons_fontawesome_6 as icons

from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels.canvas import Rect
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

_NEWS_SECONDS = 3.0
_FLAGS = imgui.WindowFlags_
_QUIET = _FLAGS.no_decoration | _FLAGS.no_docking | _FLAGS.no_saved_settings | _FLAGS.no_focus_on_appearing


def draw(editor: Editor, picture: Picture, view: Rect) -> None:
    now = time.monotonic()
    editor.messages = [message for message in editor.messages if message.problem or now - message.time < _NEWS_SECONDS]
    standing = [text for text in (picture.shown.problem, *picture.device.shader_errors) if text]
    if not standing and not editor.messages:
        return
    imgui.set_next_window_pos(view.low + ImVec2(view.size.x / 2, view.size.y - em(4.5)), 0, ImVec2(0.5, 1))
    imgui.begin("messages", None, _QUIET | _FLAGS.always_auto_resize | _FLAGS.no_move)
    if editor.dialog is None:
        imgui.internal.bring_window_to_display_front(imgui.internal.get_current_window())
    imgui.push_text_wrap_pos(max(min(view.size.x - em(4), em(40)), em(8)))
    for text in standing:
        imgui.text_colored(theme.PROBLEM, f"{icons.ICON_FA_TRIANGLE_EXCLAMATION}  {theme.printable(text)}")
    for number, message in enumerate(list(editor.messages)):
        if message.problem:
            if imgui.small_button(f"{icons.ICON_FA_XMARK}##{number}"):
                editor.messages.remove(message)
            imgui.same_line()
        imgui.text_colored(theme.PROBLEM if message.problem else theme.TEXT, theme.printable(message.text))
    imgui.pop_text_wrap_pos()
    imgui.end()
