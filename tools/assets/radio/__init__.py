"""A valve radio of the 1940s, and the corner that it stands in."""

from collections.abc import Callable

from assets.radio import cabinet, still_life
from ropetrace.scene import Scene

MODELS: dict[str, Callable[[], Scene]] = {
    "radio": cabinet.radio,
    "sideboard": still_life.sideboard,
    "wall": still_life.wall,
    "lamp": still_life.lamp,
    "tumbler": still_life.tumbler,
    "books": still_life.books,
}
