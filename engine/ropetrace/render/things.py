"""An object as one camera sees it: its pose, its masks and their boxes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ropetrace.scene import Node

Box = tuple[int, int, int, int]  # x, y, width and height in pixels, as in COCO; zeros if there is no pixel


@dataclass(frozen=True)
class Patch:
    """A mask, of which only a rectangle is stored. That may reach beyond the image."""

    corner: tuple[int, int]
    pixels: np.ndarray

    @cached_property
    def area(self) -> int:
        return int(np.count_nonzero(self.pixels))

    @cached_property
    def box(self) -> Box:
        if not self.area:
            return 0, 0, 0, 0
        (left, right), (top, bottom) = (np.flatnonzero(self.pixels.any(axis))[[0, -1]].tolist() for axis in (0, 1))
        return self.corner[0] + left, self.corner[1] + top, right - left + 1, bottom - top + 1

    @property
    def place(self) -> tuple[slice, slice]:
        """Its rows and columns, in an image that holds all of it."""
        (x, y), (height, width) = self.corner, self.pixels.shape
        return slice(y, y + height), slice(x, x + width)

    def cut(self, low: tuple[int, int], high: tuple[int, int]) -> "Patch":
        """A view of the part from the pixel `low` to just before `high`."""
        left, top = (max(own, limit) for own, limit in zip(self.corner, low, strict=True))
        x, y = self.corner
        return Patch((left, top), self.pixels[top - y : max(high[1] - y, 0), left - x : max(high[0] - x, 0)])

    def image(self, size: tuple[int, int]) -> np.ndarray:
        mask = np.zeros(size[::-1], bool)
        mask[self.place] = self.pixels
        return mask


@dataclass(frozen=True, eq=False)
class Thing:
    """A point p of the object's own frame is at `R @ (scale * p) + t` for the camera, in OpenCV's axes."""

    node: Node
    category: int  # −1 if it has none
    R: np.ndarray = field(repr=False)  # always a rotation
    t: np.ndarray = field(repr=False)
    scale: np.ndarray = field(repr=False)  # along its own axes; x is negative if it is mirrored
    matrix: np.ndarray = field(repr=False)  # all three as 4×4, which also holds any shear
    size: tuple[int, int] = field(repr=False)  # of the image
    silhouette: Patch = field(repr=False)  # `mask`, and with `beyond` also its part outside the image
    whole: Patch = field(repr=False)
    visible: Patch = field(repr=False)

    @property
    def mask(self) -> np.ndarray:
        """[height, width] of bool: what would be seen of it with nothing else in the scene."""
        return self.whole.image(self.size)

    @property
    def visible_mask(self) -> np.ndarray:
        return self.visible.image(self.size)

    @property
    def box(self) -> Box:
        return self.whole.box

    @property
    def visible_box(self) -> Box:
        return self.visible.box

    @property
    def visible_fraction(self) -> float:
        """The share of `mask` that nothing hides."""
        return self.visible.area / self.whole.area
