"""The tree of nodes. It is flattened into rows when it changes, and only the rows in sight are drawn."""

from typing import Any

from imgui_bundle import ImVec2, imgui
from imgui_bundle import icons_fontawesome_6 as icons

from ropetrace.scene import Node
from ropetrace.viewer import commands, edits, theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import menus
from ropetrace.viewer.panels.markers import icon_of
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.theme import em

_PAYLOAD = "nodes"
_DEEPEST_INDENT = 8


def title_of(node: Node) -> str:
    return node.name or f"node {node.id}"


class Outliner:
    def __init__(self) -> None:
        self._search = ""
        self._open: set[Node] = set()
        self._rows: list[tuple[Node, int, bool]] = []  # each node, its depth, and whether it and all above it show
        self._rows_of: Any = None
        self._selection: tuple[Node, ...] = ()
        self._selected: set[Node] = set()
        self._new_name: str | None = None

    def draw(self, editor: Editor, picture: Picture) -> None:
        imgui.set_next_item_width(-1)
        self._search = imgui.input_text_with_hint("##search", "Search", self._search)[1]
        sought = self._follow_selection(editor)
        self._flatten(editor)
        imgui.begin_child("rows")
        imgui.push_style_color(imgui.Col_.header, theme.CHOSEN)
        height = round(em(1.45))
        if sought:
            self._scroll_to(sought, height)
        self._obey_arrows(editor)
        clipper = imgui.ListClipper()
        clipper.begin(len(self._rows), height)
        while clipper.step():
            for index in range(clipper.display_start, clipper.display_end):
                imgui.push_id(self._rows[index][0].id)
                self._draw_row(editor, index, height)
                imgui.pop_id()
        if imgui.invisible_button("top", ImVec2(-1, max(imgui.get_content_region_avail().y, height))):
            editor.select([])
        self._take_drop(editor, None)
        imgui.pop_style_color()
        imgui.end_child()

    def _follow_selection(self, editor: Editor) -> Node | None:
        """Returns a node that must be brought into sight."""
        starts_renaming = editor.renaming if self._new_name is None else None
        if editor.selection == self._selection and not starts_renaming:
            return None
        self._selection, self._selected = editor.selection, set(editor.selection)
        sought = starts_renaming or (editor.selection[-1] if editor.selection else None)
        if sought and not self._open.issuperset(above := list(edits.ancestors(sought))):
            self._open.update(above)
            self._rows_of = None
        if starts_renaming and self._search.strip().casefold() not in title_of(starts_renaming).casefold():
            self._search = ""
        return sought

    def _flatten(self, editor: Editor) -> None:
        key = (editor.history, editor.history.tree_revision, self._search)
        if key == self._rows_of:
            return
        self._rows_of, self._rows, words = key, [], self._search.casefold().split()
        stack = [(node, 0, True) for node in reversed(editor.scene.roots)]
        while stack:
            node, depth, shows = stack.pop()
            shows &= node.visible
            if not words or all(word in title_of(node).casefold() for word in words):
                self._rows.append((node, 0 if words else depth, shows))
            if words or node in self._open:
                stack.extend((child, depth + 1, shows) for child in reversed(node.children))

    def _index_of(self, node: Node | None) -> int | None:
        return next((index for index, row in enumerate(self._rows) if row[0] is node), None)

    def _scroll_to(self, node: Node, height: float) -> None:
        index, span = self._index_of(node), imgui.get_window_height()
        if index is not None and not 0 <= index * height - imgui.get_scroll_y() <= span - height:
            imgui.set_scroll_from_pos_y(index * height - imgui.get_scroll_y())

    def _obey_arrows(self, editor: Editor) -> None:
        if not imgui.is_window_focused() or imgui.get_io().want_text_input or not editor.selection:
            return
        key, node = imgui.Key, editor.selection[-1]
        step = imgui.is_key_pressed(key.down_arrow) - imgui.is_key_pressed(key.up_arrow)
        if step and (index := self._index_of(node)) is not None and 0 <= index + step < len(self._rows):
            editor.select([self._rows[index + step][0]])
        if imgui.is_key_pressed(key.left_arrow if node in self._open else key.right_arrow):
            self._fold(node)

    def _fold(self, node: Node) -> None:
        self._open ^= {node}
        self._rows_of = None

    def _draw_row(self, editor: Editor, index: int, height: float) -> None:
        node, depth, shows = self._rows[index]
        corner, width = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail().x
        indent, mouse = em(0.8) * min(depth, _DEEPEST_INDENT), imgui.get_mouse_pos().x - corner.x
        if node is editor.renaming:
            self._draw_name_field(editor, node, height)
            return
        folds = not self._search and bool(node._children)
        imgui.push_style_var(imgui.StyleVar_.item_spacing, ImVec2(0, 0))
        clicked = imgui.selectable(f"##row {node.id}", node in self._selected, 0, ImVec2(0, height))[0]
        imgui.pop_style_var()
        hovered, on_eye, on_arrow = imgui.is_item_hovered(), mouse > width - em(1.5), folds and mouse < indent + em(1)
        if clicked and on_eye:
            edits.set_visible(editor.history, [node], not node.visible)
        elif clicked and on_arrow:
            self._fold(node)
        elif clicked:
            self._choose(editor, index)
        elif hovered and imgui.is_mouse_double_clicked(0) and not (on_eye or on_arrow):
            editor.renaming = node
        self._drag_and_menu(editor, node)

        canvas, y = imgui.get_window_draw_list(), corner.y + (height - em()) / 2
        dim, text = theme.packed(theme.DIM), imgui.get_color_u32(imgui.Col_.text, 1 if shows else 0.4)
        if folds:
            arrow = icons.ICON_FA_CARET_DOWN if node in self._open else icons.ICON_FA_CARET_RIGHT
            canvas.add_text(ImVec2(corner.x + indent + em(0.2), y), dim, arrow)
        icon = icon_of(node)
        middle = corner.x + indent + em(1.5) - imgui.calc_text_size(icon).x / 2
        canvas.add_text(ImVec2(middle, y), theme.packed(theme.ACCENT) if node.light and shows else dim, icon)
        canvas.push_clip_rect(corner, corner + ImVec2(width - em(1.5), height), True)
        canvas.add_text(ImVec2(corner.x + indent + em(2.3), y), text, theme.printable(title_of(node)[:200]))
        canvas.pop_clip_rect()
        if hovered or not node.visible:
            eye = icons.ICON_FA_EYE if node.visible else icons.ICON_FA_EYE_SLASH
            canvas.add_text(ImVec2(corner.x + width - em(1.25), y), text if hovered and on_eye else dim, eye)

    def _choose(self, editor: Editor, index: int) -> None:
        io, node = imgui.get_io(), self._rows[index][0]
        anchor = self._index_of(editor.selection[0]) if io.key_shift and editor.selection else None
        if anchor is not None:
            step = 1 if index >= anchor else -1
            editor.select(self._rows[row][0] for row in range(anchor, index + step, step))
        elif io.key_ctrl:
            editor.toggle(node)
        else:
            editor.select([node])

    def _drag_and_menu(self, editor: Editor, node: Node) -> None:
        if imgui.begin_drag_drop_source():
            imgui.set_drag_drop_payload_py_id(_PAYLOAD, node.id)
            many = node in self._selected and len(self._selected) > 1
            imgui.text(f"{len(self._selected)} nodes" if many else theme.printable(title_of(node)))
            imgui.end_drag_drop_source()
        self._take_drop(editor, node)
        if imgui.begin_popup_context_item("menu"):
            if imgui.is_window_appearing() and node not in self._selected:
                editor.select([node])
            menus.items(editor, (commands.FRAME, None, *commands.NODE_MENU))
            imgui.end_popup()

    def _take_drop(self, editor: Editor, parent: Node | None) -> None:
        if not imgui.begin_drag_drop_target():
            return
        payload = imgui.accept_drag_drop_payload_py_id(_PAYLOAD)
        if payload is not None and (node := editor.scene.find(payload.data_id)):
            with editor.reporting():
                edits.reparent(editor.history, editor.selection if node in self._selected else [node], parent)
            self._open.update([parent] if parent else [])
        imgui.end_drag_drop_target()

    def _draw_name_field(self, editor: Editor, node: Node, height: float) -> None:
        if starting := self._new_name is None:
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-1)
        imgui.push_style_var(imgui.StyleVar_.item_spacing, ImVec2(0, 0))
        imgui.push_style_var(imgui.StyleVar_.frame_padding, ImVec2(em(0.4), (height - em()) / 2))
        old = theme.printable(node.name)
        text = old if self._new_name is None else self._new_name
        _, self._new_name = imgui.input_text("##name", text, imgui.InputTextFlags_.auto_select_all)
        imgui.pop_style_var(2)
        if imgui.is_item_deactivated() and not starting:
            if self._new_name != old:
                edits.rename(editor.history, node, self._new_name)
            editor.renaming = self._new_name = None
