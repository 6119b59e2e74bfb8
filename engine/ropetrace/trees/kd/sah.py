"""The `sah-kd` builder: a search for each plane, which starts where the last poses say that it will be."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.kd.filters import FILTERS
from ropetrace.trees.kd.growth import Level, Planes, grow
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

    def build(self, boxes: np.ndarray, corners: np.ndarray) -> Tree:
        earlier, self._memories, self.effort = iter(self._memories), [], Effort()
        above = np.zeros(1, np.int32)  # each parent's row in the last build, if it split on the same axis there

        def choose(level: Level) -> Planes:
            nonlocal above
            planes, above = self._choose(level, next(earlier, _NO_MEMORY), above)
            return planes

        return grow(boxes, corners, choose)

    def _choose(self, level: Level, memory: _Memory, above: np.ndarray) -> tuple[Planes, np.ndarray]:
        rows, earlier_axes, shares, costs, row_at = _recall(level.places, above, *memory)
        planes, followed = Planes(earlier_axes.copy(), np.empty_like(shares)), rows.copy()
        self.effort.evaluations += search(*level[:4], *planes, shares, costs, followed)
        self.effort.nodes += len(rows)
        if (predict := FILTERS[self.predictor]) is not None:
            self._memories.append(_Memory(planes.axes, costs, predict(memory.states, followed, shares), row_at))
            rows[planes.axes != earlier_axes] = -1
        return planes, rows


@kernel
def _recall(
    places: np.ndarray, above: np.ndarray, axes: np.ndarray, costs: np.ndarray, states: np.ndarray, row_at: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Match nodes to those of a `_Memory` by their path from the root.

    Returns each one's row there, its axis, prediction and cost, and then this level's own `row_at`.
    """
    count = len(places)
    rows, own_axes, own_row_at = (
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty(2 * len(above), np.int32),
    )
    shares, own_costs = np.empty(count, np.float32), np.empty(count, np.float32)
    for place in range(len(own_row_at)):
        own_row_at[place] = -1
    for node in range(count):
        parent = above[places[node] >> 1]
        row = row_at[2 * parent + (places[node] & 1)] if parent >= 0 and len(row_at) else -1
        rows[node], own_axes[node], own_row_at[places[node]] = row, -1, node
        shares[node] = own_costs[node] = 0
        if row >= 0:
            own_axes[node], shares[node], own_costs[node] = axes[row], min(max(states[row, 0], 0), 1), costs[row]
    return rows, own_axes, shares, own_costs, own_row_at
