"""The two usual ways to choose a SAH kd-tree's planes, against which the search is measured.

Both try all three axes, with the cost and the rule for leaves of `search`. Each is a `growth.Chooser` for one build.
"""

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.kd.growth import Level, Planes

BINS = 16


class Sweep:
    """Tries every bound of every reference, in O(n log n) for the tree (Wald and Havran 2006).

    The bounds are sorted once. A child inherits its parent's order, and only the pieces of cut references are merged
    in. An event is a bound's bits, made to sort as integers, above the reference's number.
    """

    def __init__(self) -> None:
        self.nodes = self.evaluations = 0
        self._events = np.empty((6, 0), np.int64)
        self._starts = np.empty(0, np.int64)
        self._sorted = np.empty(0, np.int32)

    def __call__(self, level: Level) -> Planes:
        if not self.nodes:
            self._sorted = np.zeros(len(level.pieces), np.int32)
            self._sorted[: level.starts[-1]] = 1
            self._events = _first_events(level.pieces.view(np.int32), level.starts[-1])
            self._events.sort()
        else:
            words = level.pieces.view(np.int32)
            self._events = _inherit(words, *level[1:3], level.places, self._events, self._starts, self._sorted)
        planes, self._starts = Planes.none(level), level.starts
        self.evaluations += _sweep(*level[:4], self._events, *planes, self._sorted)
        self.nodes += len(level.places)
        return planes


class Binned:
    """Counts bounds into `BINS` bins, and tries the planes between them."""

    def __init__(self) -> None:
        self.nodes = self.evaluations = 0

    def __call__(self, level: Level) -> Planes:
        planes = Planes.none(level)
        _bin(*level[:4], *planes)
        self.nodes += len(level.places)
        self.evaluations += 3 * (BINS - 1) * len(level.places)
        return planes


@kernel
def _side(bounds: np.ndarray, node: int, axis: int) -> tuple[float, float]:
    """The node's length, and the share of its area that is in the two ends."""
    x = np.float64(bounds[node, axis + 3]) - bounds[node, axis]
    y = np.float64(bounds[node, (axis + 1) % 3 + 3]) - bounds[node, (axis + 1) % 3]
    z = np.float64(bounds[node, (axis + 2) % 3 + 3]) - bounds[node, (axis + 2) % 3]
    return x, y * z / (x * y + y * z + z * x)


@kernel
def _cost(lefts: int, rights: int, share: float, ends: float) -> float:
    return ends * (lefts + rights) + (1 - ends) * (share * lefts + (1 - share) * rights)


@kernel
def _bin(
    pieces: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    bounds: np.ndarray,
    axes: np.ndarray,
    positions: np.ndarray,
) -> None:
    tally = np.empty((2, BINS + 1), np.int32)
    for node in range(len(bounds)):
        count = starts[node + 1] - starts[node]
        best = count - 1.0
        for axis in range(3):
            (length, ends), low = _side(bounds, node, axis), bounds[node, axis]
            scale = BINS / length
            tally[:] = 0
            for i in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
                tally[0, np.uint32((np.float64(pieces[members[i], axis]) - low) * scale)] += 1
                tally[1, np.uint32((np.float64(pieces[members[i], axis + 3]) - low) * scale)] += 1
            lefts, rights = 0, count
            for k in range(1, BINS):
                lefts, rights = lefts + tally[0, k - 1], rights - tally[1, k - 1]
                cost, plane = _cost(lefts, rights, k / BINS, ends), np.float32(low + length * k / BINS)
                if cost < best and low < plane < bounds[node, axis + 3]:
                    best, axes[node], positions[node] = cost, axis, plane


@kernel
def _event(words: np.ndarray, piece: int, bound: int) -> np.int64:
    bits = np.int64(words[piece, bound])
    return (bits if bits >= 0 else -(bits & 0x7FFFFFFF)) << 32 | np.int64(piece)


@kernel
def _first_events(words: np.ndarray, count: int) -> np.ndarray:
    events = np.empty((6, count), np.int64)
    for piece in range(count):
        for bound in range(6):
            events[bound, piece] = _event(words, piece, bound)
    return events


@kernel
def _inherit(
    words: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    places: np.ndarray,
    above: np.ndarray,
    starts_above: np.ndarray,
    is_sorted: np.ndarray,
) -> np.ndarray:
    """The events of a level, from those of the level above. `is_sorted` is 0 for the pieces that were just cut."""
    events, homes = np.empty((6, starts[-1] + 1), np.int64), np.zeros(len(is_sorted), np.uint8)
    cut, fresh = np.empty(starts[-1], np.uint32), np.empty(starts[-1], np.int64)
    for node in range(len(places)):
        start, parent, home, cuts = starts[node], places[node] >> 1, 1 + (places[node] & 1), 0
        for i in range(np.uint64(start), np.uint64(starts[node + 1])):
            piece = members[i]
            homes[piece], cut[cuts] = home * is_sorted[piece], piece
            cuts += 1 - is_sorted[piece]
            is_sorted[piece] = 1
        for bound in range(6):
            end = np.uint64(start)
            for i in range(np.uint64(starts_above[parent]), np.uint64(starts_above[parent + 1])):
                events[bound, end] = above[bound, i]
                end += np.uint64(homes[np.uint32(above[bound, i])] == home)
            for k in range(cuts):
                event = _event(words, cut[k], bound)
                while cuts <= 32 and k and fresh[k - 1] > event:
                    fresh[k] = fresh[k - 1]
                    k -= 1
                fresh[k] = event
            if cuts > 32:
                fresh[:cuts].sort()
            old = np.int64(end) - 1
            for k in range(cuts - 1, -1, -1):
                while old >= start and events[bound, np.uint64(old)] > fresh[k]:
                    events[bound, np.uint64(old + k + 1)] = events[bound, np.uint64(old)]
                    old -= 1
                events[bound, old + k + 1] = fresh[k]
    return events


@kernel
def _sweep(
    pieces: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    bounds: np.ndarray,
    events: np.ndarray,
    axes: np.ndarray,
    positions: np.ndarray,
    is_sorted: np.ndarray,
) -> int:
    evaluations = 0
    for node in range(len(bounds)):
        start, end = np.uint64(starts[node]), np.uint64(starts[node + 1])
        best = end - start - 1.0
        for axis in range(3):
            (length, ends), low, high = _side(bounds, node, axis), bounds[node, axis], bounds[node, axis + 3]
            opened, closed, scale = start, start, 1 / length
            while closed < end:  # at equal bounds, the high ones pass first
                opens = opened < end and events[axis, opened] >> 32 < events[axis + 3, closed] >> 32
                bound = np.uint64(axis if opens else axis + 3)
                plane = pieces[np.uint32(events[bound, opened if opens else closed]), bound]
                closed += np.uint64(not opens)
                cost = _cost(np.int64(opened - start), np.int64(end - closed), (np.float64(plane) - low) * scale, ends)
                opened += np.uint64(opens)
                evaluations += 1
                if cost < best and low < plane < high:
                    best, axes[node], positions[node] = cost, axis, plane
        axis = max(axes[node], 0)
        for i in range(start, end):
            if pieces[members[i], axis] < positions[node] < pieces[members[i], axis + 3]:
                is_sorted[members[i]] = 0
    return evaluations
