"""The panels, and their places in the window."""

from collections.abc import Callable
from dataclasses import dataclass

from imgui_bundle import imgui

from ropetrace.viewer import commands, theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import environment, fields, help, menus, messages, render, status, timeline, timings
from ropetrace.viewer.panels.dialogs import Dialogs
from ropetrace.viewer.panels.inspector import Inspector
from ropetrace.viewer.panels.outliner import Outliner
from ropetrace.viewer.panels.viewport import Viewport
from ropetrace.viewer.picture import Picture


@dataclass(frozen=True)
class Panel:
    title: str
    dock: str  # "upper right", "lower right" or "bottom"; the first panel of each is in front
    draw: Callable[[Editor, Picture], None]


def _panels() -> list[Panel]:
    return [
        Panel("Outliner", "upper right", Outliner().draw),
        Panel("Timeline", "bottom", timeline.draw),
        Panel("Timings", "bottom", timings.draw),
        Panel("Inspector", "lower right", Inspector().draw),
        Panel("Environment", "lower right", environment.draw),
        Panel("Render", "lower right", render.draw),
    ]


class Workspace:
    def __init__(self, editor: Editor, picture: Picture) -> None:
        self.frames = 0
        self.viewport, self.dialogs = Viewport(), Dialogs()
        self._editor, self._picture, self._panels = editor, picture, _panels()
        self._scale, self._owed, self._dialog, self._popup = 0.0, 3, editor.dialog, False
        self._selection, self._dialog_age = editor.selection, 0
        self._due: list[commands.Command] = []  # whose keys were pressed when they could not run yet
        theme.load_fonts()
        layout = editor.preferences.layout
        editor.reset_layout = not all(f"[Window][{panel.title}]" in layout for panel in self._panels)
        if not editor.reset_layout:
            imgui.load_ini_settings_from_memory(layout)

    @property
    def has_queued_input(self) -> bool:
        return len(imgui.get_current_context().input_events_queue) > 0

    @property
    def is_opening_dialog(self) -> bool:
        """Its field takes a few drawings to get the keyboard, and what is typed before that is lost."""
        return self._editor.dialog is not None and self._dialog_age < 3

    @property
    def restless(self) -> bool:
        """Whether the next drawing may differ from the last, with no new event."""
        changed = self._dialog is not self._editor.dialog
        due = bool(self._due) and not self._editor.locked
        return self._owed > 0 or changed or due or self.viewport.flying or self.has_queued_input

    @property
    def fading(self) -> bool:
        return any(not message.problem for message in self._editor.messages)

    @property
    def in_gesture(self) -> bool:
        return imgui.is_any_item_active() or self.viewport.handles.dragging

    def layout(self) -> str:
        return imgui.save_ini_settings_to_memory() if self.frames > 2 else self._editor.preferences.layout

    def set_scale(self, scale: float) -> None:
        if scale != self._scale:
            theme.apply(scale)
            self._scale, self._owed = scale, 3

    def draw(self) -> None:
        editor, picture = self._editor, self._picture
        picture.line_width = 2 * self._scale * imgui.get_io().display_framebuffer_scale.y
        if editor.dialog is None:
            self._obey_keys()
        else:
            self._due.clear()
        menus.draw(editor)
        status.draw(editor, picture)
        root = self._dock()
        self.viewport.draw(editor, picture)
        self._follow_selection()
        for panel in self._panels:
            # The window is cleared to the panels' colour, and filling it again is slow with no GPU.
            bare = imgui.WindowFlags_.no_background * _is_docked_in(root, panel)
            if imgui.begin(panel.title, None, imgui.WindowFlags_.no_focus_on_appearing | bare)[0]:
                with fields.greyed(editor.locked):
                    panel.draw(editor, picture)
            imgui.end()
        messages.draw(editor, picture, self.viewport.rect)
        help.draw(editor)
        self.dialogs.draw(editor)
        if not self.in_gesture:
            editor.history.seal()
        # A window that has just appeared takes its size a frame later.
        self._owed = 2 if self._dialog is not editor.dialog else self._owed - 1
        self._dialog_age = 0 if self._dialog is not editor.dialog else self._dialog_age + 1
        self._dialog, self._popup = editor.dialog, imgui.is_popup_open("", imgui.PopupFlags_.any_popup)
        self.frames += 1

    def _follow_selection(self) -> None:
        """Bring the inspector to the front for what has just been selected."""
        if self.frames == 2:  # or the first popup to close would hand the focus to the last panel, and raise that
            imgui.internal.focus_window(imgui.internal.find_window_by_name(Viewport.TITLE))
        if self._selection != self._editor.selection:
            self._selection, window = self._editor.selection, imgui.internal.find_window_by_name("Inspector")
            if self._selection and window and window.dock_node and window.dock_node.tab_bar:
                window.dock_node.tab_bar.next_selected_tab_id, self._owed = window.tab_id, 3

    def _obey_keys(self) -> None:
        editor = self._editor
        if self._due and not editor.locked and (command := self._due.pop(0)).needs(editor):
            menus.run(editor, command)
        if not self.in_gesture:
            for command in menus.pressed_commands(editor, self._popup):
                if command.needs(editor) and (editor.locked or not self._due):
                    menus.run(editor, command)
                elif editor.locked or self._due:
                    self._due.append(command)
        elif imgui.get_io().want_text_input and menus.is_pressed(commands.SAVE):
            # What is being typed reaches the scene during this drawing, and is saved at the next.
            imgui.internal.clear_active_id()
            self._due.append(commands.SAVE)

    def _dock(self) -> int:
        root = imgui.get_id("workspace")
        if self._editor.reset_layout or imgui.internal.dock_builder_get_node(root) is None:
            self._editor.reset_layout, self._owed = False, 3
            _lay_out(root, self._panels)
        flags = imgui.DockNodeFlags_.no_docking_over_central_node | imgui.DockNodeFlags_.passthru_central_node
        imgui.push_style_color(imgui.Col_.window_bg, theme.CLEAR)
        imgui.dock_space_over_viewport(root, flags=flags)
        imgui.pop_style_color()
        return root


def _is_docked_in(root: int, panel: Panel) -> bool:
    window = imgui.internal.find_window_by_name(panel.title)
    return bool(window and window.dock_node and imgui.internal.dock_node_get_root_node(window.dock_node).id_ == root)


def _lay_out(root: int, panels: list[Panel]) -> None:
    """In a window of 1280×720, this leaves the view about as wide for its height as a still is."""
    builder, size, docks = imgui.internal, imgui.get_main_viewport().work_size, {}
    split, side = builder.dock_builder_split_node_py, imgui.Dir
    builder.dock_builder_remove_node(root)
    builder.dock_builder_add_node(root, builder.DockNodeFlagsPrivate_.dock_space)
    builder.dock_builder_set_node_size(root, size)
    _, right, left = split(root, side.right, min(theme.em(20) / size.x, 0.45))
    _, docks["upper right"], docks["lower right"] = split(right, side.up, 0.33)
    _, docks["bottom"], middle = split(left, side.down, min(theme.em(8.2) / size.y, 0.3))
    builder.dock_builder_dock_window(Viewport.TITLE, middle)
    for panel in panels:
        builder.dock_builder_dock_window(panel.title, docks[panel.dock])
    builder.dock_builder_finish(root)
