"""Choosing a file. It is drawn here because many Linux machines have no dialog of their own to call."""

import os
from pathlib import Path

from imgui_bundle import ImVec2, imgui
from imgui_bundle import icons_fontawesome_6 as icons

from ropetrace.viewer import theme
from ropetrace.viewer.editor import Editor, FileChoice, Question
from ropetrace.viewer.panels import fields
from ropetrace.viewer.theme import em


class FileBrowser:
    def __init__(self, choice: FileChoice) -> None:
        self.choice = choice
        self._name = choice.new_name or ""
        self._wants_focus = True
        self._enter(choice.folder)

    def draw(self, editor: Editor) -> None:
        if imgui.button(icons.ICON_FA_ARROW_UP):
            self._enter(self._folder.parent)
        imgui.same_line()
        if imgui.button(icons.ICON_FA_HOUSE):
            self._enter(Path.home())
        imgui.same_line()
        imgui.text(theme.printable(self._folder))
        picked = self._draw_entries()
        if self._wants_focus:
            imgui.set_keyboard_focus_here()
            self._wants_focus = False
        imgui.set_next_item_width(-1)
        hint, flags = "A name or a path: " + " ".join(self.choice.suffixes), imgui.InputTextFlags_.auto_select_all
        changed, typed = imgui.input_text_with_hint("##file", hint, theme.printable(self._name), flags)
        self._name = typed if changed else self._name
        if self._problem:
            fields.note(self._problem, theme.PROBLEM)
        answer = fields.answers(["Save" if self.choice.new_name else "Open", "Cancel"])
        if answer == "Cancel":
            editor.dialog = None
        elif (answer or picked) and self._name.strip() and not editor.locked:
            self._accept(editor)

    def _draw_entries(self) -> bool:
        """Returns whether a file was double-clicked."""
        imgui.push_style_color(imgui.Col_.child_bg, imgui.get_style_color_vec4(imgui.Col_.frame_bg))
        height = min(em(18), imgui.get_main_viewport().size.y / 2)
        imgui.begin_child(f"entries {theme.printable(self._folder)}", ImVec2(0, height), imgui.ChildFlags_.borders)
        entries, clipper, opened = self._entries, imgui.ListClipper(), None
        clipper.begin(len(entries))
        while clipper.step():
            for index in range(clipper.display_start, clipper.display_end):
                is_file, name = entries[index]
                label = f"{icons.ICON_FA_FILE if is_file else icons.ICON_FA_FOLDER}  {fields.label_of(name)} ##{index}"
                if imgui.selectable(label, name == self._name, imgui.SelectableFlags_.allow_double_click)[0]:
                    self._name = name if is_file or not self.choice.new_name else self._name
                    opened = entries[index] if imgui.is_mouse_double_clicked(0) else None
        imgui.end_child()
        imgui.pop_style_color()
        if opened and not opened[0]:
            self._enter(self._folder / opened[1])
        return bool(opened and opened[0])

    def _enter(self, folder: Path) -> None:
        self._folder, self._problem, self._wants_focus = Path(os.path.normpath(folder)), "", True
        self._name = self._name if self.choice.new_name else ""
        try:
            with os.scandir(self._folder) as listing:
                found = [(not entry.is_dir(), entry.name) for entry in listing if not entry.name.startswith(".")]
        except OSError as error:
            found, self._problem = [], f"This folder cannot be read: {error.strerror}"
        wanted = [(is_file, name) for is_file, name in found if not is_file or self._has_suffix(name)]
        self._entries = sorted(wanted, key=lambda entry: (entry[0], entry[1].casefold()))

    def _has_suffix(self, name: str) -> bool:
        return name.lower().endswith(tuple(self.choice.suffixes))

    def _accept(self, editor: Editor) -> None:
        # These functions of os.path, unlike Path's, raise for no name, however long or odd.
        choice, path = self.choice, self._folder / os.path.expanduser(self._name.strip().strip('"'))  # noqa: PTH111
        if os.path.isdir(path):  # noqa: PTH112
            self._name = choice.new_name or ""
            return self._enter(path)
        if choice.new_name and not self._has_suffix(path.name):
            path = path.with_name(path.name + choice.suffixes[0])
        editor.last_folder = path.parent if os.path.isdir(path.parent) else editor.last_folder  # noqa: PTH112
        if not os.path.lexists(path.parent if choice.new_name else path):
            self._problem, self._wants_focus = f"There is no {path.parent if choice.new_name else path}", True
        elif choice.new_name and os.path.lexists(path):
            answers = {"Replace": lambda: choice.then(path), "Cancel": lambda: setattr(editor, "dialog", choice)}
            editor.dialog, self._wants_focus = Question("Replace the file?", f"{path} exists already.", answers), True
        else:
            editor.dialog = None
            with editor.reporting():
                choice.then(path)
