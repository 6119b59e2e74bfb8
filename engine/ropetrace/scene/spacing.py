"""How far apart the points of a cloud lie."""

import numpy as np

_PROBES, _SUBSET, _CHUNK = 64, 1 << 14, 1 << 16
_NEIGHBOUR = 4  # on a square grid, the fourth nearest is still one step away
_HASH = np.array([73856093, 19349663, 83492791])  # Teschner et al. 2003
_BUCKETS = 1 << 22


def spacing(points: np.ndarray) -> float:
    """The median distance from a few points to their near neighbours, or 0. It takes one pass over the cloud."""
    rng = np.random.default_rng(0)
    probes = points[rng.integers(len(points), size=_PROBES)]
    subset = points if len(points) <= _SUBSET else points[rng.integers(len(points), size=_SUBSET)]
    coarse = _median([_reach(probe, subset) for probe in probes])
    if len(points) <= _SUBSET or not coarse:
        return coarse

    # The true neighbours are no farther than the subset's, so most lie in the probe's own cell of a coarse grid.
    side = coarse * max(3, 16 * (_SUBSET / len(points)) ** 0.5)

    def cells(rows: np.ndarray) -> np.ndarray:
        return np.floor(((rows - probes[0]) / side).clip(-1e9, 1e9)).astype(np.int64) @ _HASH % _BUCKETS

    wanted = np.zeros(_BUCKETS, bool)
    wanted[cells(probes)] = True
    chunks = (points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK))
    near = np.concatenate([chunk[wanted[cells(chunk)]] for chunk in chunks])
    near_cells = cells(near)
    fine = _median([_reach(probe, near[near_cells == cell]) for probe, cell in zip(probes, cells(probes), strict=True)])
    return fine or coarse


def _reach(probe: np.ndarray, points: np.ndarray) -> float:
    offsets = (points - probe).astype(float)
    squares = np.einsum("ij,ij->i", offsets, offsets)
    squares = squares[squares > 0]
    rank = min(_NEIGHBOUR, len(squares)) - 1
    return float(np.sqrt(np.partition(squares, rank)[rank])) if len(squares) else 0.0


def _median(distances: list[float]) -> float:
    return float(np.median([distance for distance in distances if distance] or 0))
