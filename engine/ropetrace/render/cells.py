"""Square cells of the image, and the list of those that a round traces. See scene/cells.glsl."""

from dataclasses import dataclass

import numpy as np

from ropetrace.gpu.passes import Inputs, reads
from ropetrace.gpu.resources import Texture
from ropetrace.gpu.store import Store

_WIDTH = 1024
_NOWHERE = 0x7FFF  # a column beyond any image, which pads the list to whole work groups


@dataclass(frozen=True)
class Grid:
    size: tuple[int, int]
    side_bits: int

    @property
    def shape(self) -> tuple[int, int]:
        return -(-self.size[1] >> self.side_bits), -(-self.size[0] >> self.side_bits)

    @property
    def areas(self) -> np.ndarray:
        """Each cell's share of the image."""
        return self.reduce(np.add, np.ones(self.size[::-1], np.float32)) / np.prod(self.size, dtype=float)

    def reduce(self, how: np.ufunc, pixels: np.ndarray) -> np.ndarray:
        for axis in (0, 1):
            pixels = how.reduceat(pixels, np.arange(0, pixels.shape[axis], 1 << self.side_bits), axis)
        return pixels

    def means(self, pixels: np.ndarray) -> np.ndarray:
        return self.reduce(np.add, pixels) / self.reduce(np.add, np.ones_like(pixels))

    def spread(self, cells: np.ndarray) -> np.ndarray:
        side = 1 << self.side_bits
        return cells.repeat(side, 0).repeat(side, 1)[: self.size[1], : self.size[0]]


class CellInputs(Inputs):
    cell_list: Texture = reads("r32ui")
    cell_rounds: Texture = reads("r32f")  # those that each cell has had; −1 if it sits this one out
    cell_side_bits: int


class Places(Inputs):
    """Where a pass works, and how many rounds have gone before there."""

    cells: CellInputs | None = None
    earlier_rounds: float = 0  # of the whole image
    CELL_HALVINGS: int = 0  # the axes on which the pass has half the image's pixels


@dataclass(frozen=True)
class Cells:
    count: int
    inputs: CellInputs

    @classmethod
    def upload(cls, store: Store, grid: Grid, chosen: np.ndarray, rounds: np.ndarray) -> "Cells":
        """Valid until the next upload. `rounds` are those that each cell has had before."""
        rows, columns = np.nonzero(chosen)
        listed = np.full((chosen.size // _WIDTH + 2, _WIDTH), _NOWHERE, np.uint32)
        listed.ravel()[: len(rows)] = columns | rows << 16
        cell_list = store.upload("cell_list", listed, "r32ui")
        cell_rounds = store.upload("cell_rounds", np.where(chosen, rounds, -1).astype(np.float32), "r32f")
        return cls(len(rows), CellInputs(cell_list=cell_list, cell_rounds=cell_rounds, cell_side_bits=grid.side_bits))
