"""The view's place in the window, and drawing over it."""

from typing import NamedTuple

from imgui_bundle import ImVec2, imgui

from ropetrace.viewer import theme
from ropetrace.viewer.theme import em


class Rect(NamedTuple):
    low: ImVec2
    size: ImVec2

    @property
    def high(self) -> ImVec2:
        return self.low + self.size

    def point_at(self, place: ImVec2) -> tuple[float, float]:
        """As a `Rig` counts: in view heights from the centre, with y up."""
        offset = place - self.low - self.size / 2
        return offset.x / self.size.y, -offset.y / self.size.y

    def place_of(self, x: float, y: float) -> ImVec2:
        return self.low + self.size / 2 + ImVec2(x, -y) * self.size.y


def tag(text: str, place: ImVec2, anchor: tuple[float, float] = (0.5, 0.5)) -> None:
    """Text on a dark plate. `anchor` is the point of the plate that lies at `place`."""
    padding, canvas = ImVec2(em(0.5), em(0.2)), imgui.get_window_draw_list()
    size = imgui.calc_text_size(text) + padding * 2
    low = place - ImVec2(size.x * anchor[0], size.y * anchor[1])
    canvas.add_rect_filled(low, low + size, theme.packed(theme.SHADE), em(0.25))
    canvas.add_text(low + padding, theme.packed(theme.TEXT), text)
