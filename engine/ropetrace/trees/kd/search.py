"""Finding a node's plane by golden sections and parabolas, from a prediction if there is one (Hussain and Grahn 2008).

A plane's place is a share of the node's side, from 0 to 1. Its cost is the surface area heuristic: the references in
each half times that half's area, as a share of the same product for the whole node. So a split that gains nothing
costs 1.
"""

import numpy as np

from ropetrace.jit import kernel

_GOLDEN = 0.381966
_MOST_SAMPLES = 256  # a larger node is judged by a sample of its references, which their Morton order spreads evenly
# A predicted search must end within this factor of the cost that the node's last full search found, or be done in full.
_DECAY = 1.08
_AS_EXPECTED = 0.02  # if the cost at the predicted place is this close to it, the search ends there
_LANES = 16  # samples are padded to a multiple of this, so that a count needs no scalar loop for the remainder
_SAME_AXIS = 0.9  # a node keeps its axis while that side is this share of the longest


@kernel
def _cost(lows: np.ndarray, highs: np.ndarray, count: int, plane: float, side: tuple[float, float, float]) -> float:
    """`side` is the node's low bound, its length, and the share of its area that is in the two ends."""
    lefts = rights = np.int32(0)
    at = np.float32(plane)
    for i in range(np.uint64((count + _LANES - 1) & -_LANES)):
        lefts, rights = np.int32(lefts + np.int32(lows[i] < at)), np.int32(rights + np.int32(highs[i] > at))
    low, length, ends = side
    share = (at - low) * (1 / length)  # these reciprocals are ready before the counts are
    return (ends * (lefts + rights) + (1 - ends) * (share * lefts + (1 - share) * rights)) * (1 / count)


@kernel
def _minimum(
    lows: np.ndarray, highs: np.ndarray, count: int, side: tuple[float, float, float], guess: float, usual: float
) -> tuple[float, float, int]:
    """The best plane, its cost, and the number of evaluations. A `guess` below 0 is none."""
    low, length, _ = side
    tolerance = 0.4 / np.sqrt(count)  # about half a reference's width, if the node holds a surface
    a, b, cost_a, cost_b = 0.0, 1.0, 1.0, 1.0
    x = _GOLDEN if guess < 0 else min(max(guess, tolerance), 1 - tolerance)
    cost_x, evaluations = _cost(lows, highs, count, low + length * x, side), 1
    if guess >= 0 and abs(cost_x - usual) <= _AS_EXPECTED * usual:
        return low + length * x, cost_x, evaluations
    stride, widths = tolerance, (2.0, 2.0)
    while max(x - a, b - x) > 1.5 * tolerance:
        wide_side = 1.0 if b - x > x - a else -1.0
        room = max(x - a, b - x)
        if guess >= 0 and (a == 0 or b == 1) and stride < _GOLDEN * room:
            trial = x + wide_side * stride  # close the bracket around the guess, in strides that grow downhill
        else:
            p, q = (x - a) * (cost_x - cost_b), (x - b) * (cost_x - cost_a)
            trial = x - 0.5 * ((x - a) * p - (x - b) * q) / (p - q)
            if not (a + tolerance / 2 < trial < b - tolerance / 2) or b - a > widths[0] / 2:
                trial = x + wide_side * max(_GOLDEN * room, tolerance)  # the parabola is useless, or gains too slowly
            elif abs(trial - x) < tolerance:
                trial = x + wide_side * tolerance
            widths = (widths[1], b - a)
        cost = _cost(lows, highs, count, low + length * trial, side)
        evaluations += 1
        if cost < cost_x:
            x, trial, cost_x, cost, stride = trial, x, cost, cost_x, stride / (1 - _GOLDEN)
        if trial < x:
            a, cost_a = trial, cost
        else:
            b, cost_b = trial, cost
    return low + length * x, cost_x, evaluations


@kernel
def _snapped(
    lows: np.ndarray, highs: np.ndarray, count: int, side: tuple[float, float, float], plane: float, cost: float
) -> tuple[float, float]:
    """The cost falls by steps at references' bounds. Try the nearest high one below the plane, and low one above it."""
    at, far = np.float32(plane), np.float32(np.inf)
    below, above = -far, far
    for i in range(np.uint64(count)):
        below, above = max(below, highs[i] if highs[i] <= at else -far), min(above, lows[i] if lows[i] >= at else far)
    for bound in (np.float64(below), np.float64(above)):
        trial = _cost(lows, highs, count, bound, side)
        if trial < cost and abs(bound) < far:
            plane, cost = bound, trial
    return plane, cost


@kernel
def search(
    pieces: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    bounds: np.ndarray,
    places: np.ndarray,
    above: np.ndarray,
    old_axes: np.ndarray,
    old_costs: np.ndarray,
    states: np.ndarray,
    old_row_at: np.ndarray,
    axes: np.ndarray,
    positions: np.ndarray,
    shares: np.ndarray,
    costs: np.ndarray,
    row_at: np.ndarray,
    followed: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Choose the planes of a `growth.Level`, and return the number of cost evaluations.

    Nodes are matched to the last build's by their path from the root: `above` is the `rows` of the level above, and
    the next four arrays are this level as it was. The rest are filled in. `rows` gets each node's row in the last build
    if it keeps its axis, and `followed` if the prediction held as well; otherwise −1.
    """
    for place in range(len(row_at)):
        row_at[place] = -1
    lows, highs = np.empty(_MOST_SAMPLES + _LANES, np.float32), np.empty(_MOST_SAMPLES + _LANES, np.float32)
    evaluations = 0
    for node in range(len(bounds)):
        start, size, parent = starts[node], starts[node + 1] - starts[node], above[places[node] >> 1]
        row = old_row_at[2 * parent + (places[node] & 1)] if parent >= 0 and len(old_row_at) else -1
        earlier, usual = (old_axes[row], old_costs[row]) if row >= 0 else (-1, np.float32(0))
        stride = (size - 1) // _MOST_SAMPLES + 1
        count = size // stride if stride > 1 else size
        x, y, z = (
            np.float64(bounds[node, 3]) - bounds[node, 0],
            np.float64(bounds[node, 4]) - bounds[node, 1],
            np.float64(bounds[node, 5]) - bounds[node, 2],
        )
        sizes = (x, y, z)
        first = 0 if x >= max(y, z) else 1 if y >= z else 2
        if earlier >= 0 and sizes[earlier] >= _SAME_AXIS * sizes[first]:
            first = earlier
        axes[node] = followed[node] = rows[node] = -1
        positions[node], shares[node], costs[node], row_at[places[node]] = 0, 0, usual, node
        for turn in range(3):  # the other axes are for a bundle of long things, which no cut across can part
            axis = (first + turn) % 3
            for i in range(count):
                piece = members[np.uint64(start + i * stride)]
                lows[i], highs[i] = pieces[piece, np.uint64(axis)], pieces[piece, np.uint64(axis + 3)]
            for i in range(_LANES):
                lows[np.uint64(count + i)], highs[np.uint64(count + i)] = np.inf, -np.inf
            low, high = bounds[node, axis], bounds[node, axis + 3]
            side = (np.float64(low), sizes[axis], x * y * z / sizes[axis] / (x * y + y * z + z * x))
            guess = min(max(np.float64(states[row, 0]), 0), 1) if axis == earlier else -1.0
            plane, cost, spent = _minimum(lows, highs, count, side, guess, usual)
            evaluations += spent
            if guess >= 0 and cost > _DECAY * usual:
                guess = -1.0
                plane, cost, spent = _minimum(lows, highs, count, side, guess, usual)
                evaluations += spent
            found_cost = cost
            if stride == 1 and spent > 1:
                plane, cost = _snapped(lows, highs, count, side, plane, cost)
                evaluations += 2
            if cost + 1 / size < 1 and low < np.float32(plane) < high:  # the step itself costs as one reference does
                axes[node], positions[node], shares[node] = axis, plane, (plane - low) / sizes[axis]
                followed[node], rows[node] = row if guess >= 0 else -1, row if axis == earlier else -1
                costs[node] = found_cost if guess < 0 else usual
                break
    return evaluations
