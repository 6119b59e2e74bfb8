"""A user's rays as the texels that the cast pass reads, and what it found as their hits."""

import math

import numpy as np

from ropetrace.jit import kernel


@kernel
def pack_rays(origins: np.ndarray, ways: np.ndarray, t_max: np.ndarray, anchor: np.ndarray, packed: np.ndarray) -> None:
    """Origins move to scene space. A very long or short direction is scaled by a power of two, kept in its texel."""
    for i in range(len(origins)):
        size, scale = max(abs(ways[i, 0]), abs(ways[i, 1]), abs(ways[i, 2])), 1.0
        if size < 1e-30:  # a ray that goes nowhere hits nothing
            packed[0, i], packed[1, i] = 0, 1
            continue
        if not 0.01 < size < 100:
            scale = math.ldexp(1.0, -math.frexp(size)[1])
        for k in range(3):
            packed[0, i, k], packed[1, i, k] = origins[i, k] - anchor[k], ways[i, k] * scale
        packed[0, i, 3], packed[1, i, 3] = min(max(t_max[i] / scale, 0.0), 3e38), scale


@kernel
def finish_hits(records: np.ndarray, weights_at: int, scales: np.ndarray, weights: np.ndarray) -> None:
    """A record starts with its distance and its node. Undo the scaling of the first, and complete the weights."""
    values, ids = records.view(np.float32), records.view(np.int32)
    for i in range(len(weights)):
        hit, second, third = ids[i, 1] >= 0, values[i, weights_at], values[i, weights_at + 1]
        values[i, 0] = values[i, 0] * scales[i] if hit else np.inf
        weights[i, 0], weights[i, 1], weights[i, 2] = hit - second - third, second, third
