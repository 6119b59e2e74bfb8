"""The `sah-kd` builder: a search for each plane, which starts where the last poses say that it will be."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ropetrace.trees.kd.filters import FILTERS
from ropetrace.trees.kd.growth import Level, Planes, Scratch, grow
from ropetrace.trees.kd.search import search
from ropetrace.trees.tree import Tree


class _Memory(NamedTuple):
    """A level as it was in the last build."""

    axes: np.ndarray
    costs: np.ndarray
    states: np.ndarray  # the filter's
    row_at: np.ndarray  # the row of the node at each of `Level.places`, or −1


_NO_MEMORY = _Memory(
    np.empty(0, np.int32), np.empty(0, np.float32), np.empty((0, 0), np.float32), np.empty(0, np.int32)
)


@dataclass
class Effort:
    """What the last build took."""

    nodes: int = 0  # that were searched
    evaluations: int = 0  # of the cost


@dataclass
class SahKd:
    predictor: str = "kalman"
    refits: bool = False
    effort: Effort = field(default_factory=Effort)
    _memories: list[_Memory] = field(default_factory=list)
    _scratch: Scratch | None = None  # only a mesh that is built again keeps one

    def build(self, boxes: np.ndarray, corners: np.ndarray) -> Tree:
        earlier, self._memories, self.effort = iter(self._memories), [], Effort()
        above = np.zeros(1, np.int32)  # each parent's row in the last build, if it split on the same axis there

        def choose(level: Level) -> Planes:
            nonlocal above
            planes, above = self._choose(level, next(earlier, _NO_MEMORY), above)
            return planes

        scratch, self._scratch = self._scratch, self._scratch or Scratch()
        return grow(boxes, corners, choose, scratch)

    def _choose(self, level: Level, memory: _Memory, above: np.ndarray) -> tuple[Planes, np.ndarray]:
        count = len(level.places)
        axes, followed, rows = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
        positions, shares, costs = np.empty(count, np.float32), np.empty(count, np.float32), np.empty(count, np.float32)
        row_at = np.empty(2 * len(above), np.int32)
        self.effort.evaluations += search(
            *level, above, *memory, axes, positions, shares, costs, row_at, followed, rows
        )
        self.effort.nodes += count
        if (predict := FILTERS[self.predictor]) is not None:
            self._memories.append(_Memory(axes, costs, predict(memory.states, followed, shares), row_at))
        return Planes(axes, positions), rows
