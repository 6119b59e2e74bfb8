"""The filters that predict where a node's plane will be in the next pose.

Each node has a row of float32 state, whose first column is the prediction. A filter takes the rows of the last build,
each node's row among them (or −1 to start afresh) and the places that were found, and returns the new rows.
"""

from collections.abc import Callable

import numpy as np

from ropetrace.jit import kernel

Filter = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

# Variances, in units of the measurement's. Only their ratios matter. The place that a search finds jumps from one
# reference's bound to another's, so it is a noisy measure of a smooth motion.
_DRIFT, _ACCELERATION, _FIRST_SPEED = 1.0, 0.02, 0.1

TAPS = 6
_STEP = 0.5  # the paper's μ
_QUIET = 0.02  # keeps the taps from chasing noise, and the normalisation from dividing by zero


@kernel
def kalman(states: np.ndarray, rows: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Constant velocity. A row holds the predicted place and speed, then their covariance: xx, xv, vv."""
    new = np.empty((len(rows), 5), np.float32)
    for node in range(len(rows)):
        row = rows[node]
        x, v, xx, xv, vv = np.float64(found[node]), 0.0, 1.0, 0.0, _FIRST_SPEED
        if row >= 0:
            gain_x, gain_v = states[row, 2] / (states[row, 2] + 1.0), states[row, 3] / (states[row, 2] + 1.0)
            surprise = found[node] - states[row, 0]
            x, v = states[row, 0] + gain_x * surprise, states[row, 1] + gain_v * surprise
            xx, xv = (1 - gain_x) * states[row, 2], (1 - gain_x) * states[row, 3]
            vv = states[row, 4] - gain_v * states[row, 3]
        new[node, 0], new[node, 1] = x + v, v
        new[node, 2], new[node, 3], new[node, 4] = xx + 2 * xv + vv + _DRIFT, xv + vv, vv + _ACCELERATION
    return new


@kernel
def wiener(states: np.ndarray, rows: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Normalised LMS. A row holds the prediction, the last place, the last moves and their weights.

    It predicts the move and not the place, so with no weights yet it says that the plane stays, and needs no settling.
    """
    moves, weights = 2, 2 + TAPS
    new = np.zeros((len(rows), 2 + 2 * TAPS), np.float32)
    for node in range(len(rows)):
        row, prediction = rows[node], found[node]
        if row >= 0:
            power = _QUIET**2
            for k in range(TAPS):
                power += states[row, moves + k] ** 2
            step = _STEP * (found[node] - states[row, 0]) / power
            for k in range(TAPS):
                new[node, weights + k] = states[row, weights + k] + step * states[row, moves + k]
                new[node, moves + k] = states[row, moves + k - 1] if k else found[node] - states[row, 1]
                prediction += new[node, weights + k] * new[node, moves + k]
        new[node, 0], new[node, 1] = prediction, found[node]
    return new


FILTERS: dict[str, Filter | None] = {"kalman": kalman, "wiener": wiener, "none": None}
