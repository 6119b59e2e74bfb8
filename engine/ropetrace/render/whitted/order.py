"""The order of the camera rays, and the picture that a part of them gives."""

import functools
import itertools
import math

import numpy as np

TILE_BITS = {"tiles": 2, "pixels": 0, "rows": 3}  # a tile's side is 2 to this power

_GOLDEN_SHARE = (3 - math.sqrt(5)) / 2
_CANDIDATES = 48


@functools.lru_cache(maxsize=4)
def tile_order(size: tuple[int, int], order: str) -> np.ndarray:
    """Each tile once, as its column plus 65536 times its row."""
    columns, rows = (-(-side >> TILE_BITS[order]) for side in size)
    stride = 1 if order == "rows" else prime_stride(columns, rows)
    row, column = np.divmod(np.arange(columns * rows, dtype=np.int64) * stride % (columns * rows), columns)
    return (column | row << 16).astype(np.uint32)


def prime_stride(columns: int, rows: int) -> int:
    """A prime that does not divide the count, so that its multiples meet every cell once.

    Most primes put the first cells on a few slanted lines. Of some candidates, this one keeps them furthest apart.
    """
    count = columns * rows
    starts = (int(number * _GOLDEN_SHARE % 1 * count) for number in range(1, _CANDIDATES + 1))
    primes = {next(n for n in itertools.count(max(start, 2)) if count % n and _is_prime(n)) for start in starts}
    steps = np.arange(1, min(max(count // 4, 2), 8192), dtype=np.int64)

    def evenness(stride: int) -> float:
        """Cells that are `step` apart in the order should be far apart in the image, the more so the smaller it is."""
        row, column = np.divmod(steps * stride % count, columns)
        apart = np.minimum(column, columns - column) ** 2 + np.minimum(row, rows - row) ** 2
        return float((apart * steps).min())

    return max(sorted(primes), key=evenness)


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, math.isqrt(number) + 1))


def traced_pixels(size: tuple[int, int], order: str, tiles_done: int) -> np.ndarray:
    """A mask [height, width] of the first tiles' pixels."""
    side, tiles = 1 << TILE_BITS[order], tile_order(size, order)[:tiles_done]
    mask = np.zeros((-(-size[1] // side), -(-size[0] // side)), bool)
    mask[tiles >> 16, tiles & 0xFFFF] = True
    return mask.repeat(side, 0).repeat(side, 1)[: size[1], : size[0]]


def filled(image: np.ndarray, known: np.ndarray) -> np.ndarray:
    """`image` with its unknown pixels taken from ever coarser means of the known (Gortler et al. 1996)."""
    if known.all() or not known.any():
        return np.where(known[..., None], image, 0)
    height, width = known.shape
    weighted = np.concatenate([np.where(known[..., None], image, 0), known[..., None]], -1, dtype=np.float32)
    weighted = np.pad(weighted, ((0, height % 2), (0, width % 2), (0, 0)))
    sums = weighted[::2, ::2] + weighted[1::2, ::2] + weighted[::2, 1::2] + weighted[1::2, 1::2]
    coarse = filled(sums[..., :-1] / np.maximum(sums[..., -1:], 1), sums[..., -1] > 0)
    blocks = np.pad(coarse.repeat(2, 0).repeat(2, 1), ((1, 1), (1, 1), (0, 0)), "edge")
    rows = blocks[:-2] + 2 * blocks[1:-1] + blocks[2:]
    smooth = (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 16
    return np.where(known[..., None], image, smooth[:height, :width])
