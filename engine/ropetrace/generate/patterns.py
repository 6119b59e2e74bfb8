"""Procedural images that tile, as sRGB floats [side, side, 3]: what floors, tables, walls and packets are made of."""

import colorsys
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ropetrace.generate.config import one_of

SIDE = 512
_V, _U = (np.indices((SIDE, SIDE), np.float32) + 0.5) / SIDE
_WOODS = np.array([(0.84, 0.70, 0.51), (0.72, 0.53, 0.33), (0.58, 0.36, 0.21), (0.38, 0.25, 0.17), (0.60, 0.56, 0.50)])

Pattern = Callable[[Generator], np.ndarray]


def hue(rng: Generator, saturation: tuple[float, float], value: tuple[float, float]) -> np.ndarray:
    """An sRGB colour. Things in a house are more often warm than not."""
    turn = rng.random() if rng.random() < 0.6 else rng.normal(0.09, 0.03) % 1
    return np.array(colorsys.hsv_to_rgb(turn, rng.uniform(*saturation), rng.uniform(*value)), np.float32)


def _noise(rng: Generator, frequency: float, stretch: float = 1, slope: float = 1.5) -> np.ndarray:
    """Of unit variance, with a spectrum that falls past `frequency`, and features `stretch` times as long along u."""
    u, v = np.fft.rfftfreq(SIDE, 1 / SIDE) * stretch, np.fft.fftfreq(SIDE, 1 / SIDE)[:, None]
    gains = ((1 + (u * u + v * v) / frequency**2) ** (-slope / 2)).astype(np.float32)
    field = np.fft.irfft2(rng.standard_normal((SIDE, 2 * len(u)), np.float32).view(np.complex64) * gains)
    return ((field - field.mean()) / field.std()).astype(np.float32)


def _shades(rng: Generator, deviation: float, cell: np.ndarray) -> np.ndarray:
    """A small random number for each cell."""
    return np.asarray(deviation * rng.standard_normal(cell.max() + 1, np.float32)[cell])


def _mix(a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
    return a + (b - a) * share.clip(0, 1)[..., None]


def _cells(columns: int, rows: int, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each texel's cell in a bond whose rows are shifted, and its distance in texels from the nearest joint."""
    row = (_V * rows).astype(int)
    u, v = _U * columns + shifts.astype(np.float32)[row], _V * rows
    gaps = np.minimum((0.5 - np.abs(u % 1 - 0.5)) / columns, (0.5 - np.abs(v % 1 - 0.5)) / rows)
    return row * columns + u.astype(int) % columns, SIDE * gaps


def wood(rng: Generator) -> np.ndarray:
    planks, tone = int(rng.integers(4, 9)), one_of(rng, _WOODS) * rng.uniform(0.85, 1.1) * rng.uniform(0.97, 1.03, 3)
    cell, gaps = _cells(1, planks, rng.random(planks))
    flow, fibres = _noise(rng, 5, 5, 3.5), _noise(rng, 120, 30)
    rings = (
        _V * int(rng.integers(25, 60)) + rng.uniform(1, 2.5) * np.take_along_axis(flow, _shifted(rng, cell), 1)
    ) % 1
    shade = 1 - rng.uniform(0.06, 0.16) * np.sin(np.pi * rings**2) + 0.03 * fibres + _shades(rng, 0.05, cell)
    seams = rng.uniform(0, 0.6) * (1.5 - gaps).clip(0, 1)
    # Late wood is redder as well as darker.
    return tone.astype(np.float32) * (1 + (shade * (1 - seams) - 1)[..., None] * np.array([0.9, 1.05, 1.3], np.float32))


def _shifted(rng: Generator, cell: np.ndarray) -> np.ndarray:
    """Columns that give each cell another part of an image."""
    return (np.arange(SIDE) + rng.integers(SIDE, size=cell.max() + 1)[cell]) % SIDE


def marble(rng: Generator) -> np.ndarray:
    base = hue(rng, (0, 0.15), (0.7, 0.92) if rng.random() < 0.7 else (0.2, 0.35))
    veins = np.exp(-np.abs(_noise(rng, 2, 1.5, 2.2)) * rng.uniform(8, 25)) * (0.5 + 0.25 * _noise(rng, 3, 1, 3))
    return _mix(base * (1 + 0.025 * _noise(rng, 6)[..., None]), hue(rng, (0, 0.3), (0.35, 0.6)), veins)


def concrete(rng: Generator) -> np.ndarray:
    shade = (
        1 + 0.045 * _noise(rng, 3, 1, 1.2) + 0.02 * _noise(rng, 200) - 0.3 * (_noise(rng, 80, 1, 3) - 2.7).clip(0, 1)
    )
    return hue(rng, (0, 0.14), (0.4, 0.75)) * shade[..., None]


def terrazzo(rng: Generator) -> np.ndarray:
    image, frequency = concrete(rng), rng.uniform(30, 110)
    for _ in range(3):
        image = _mix(image, hue(rng, (0, 0.4), (0.15, 0.95)), 5 * (_noise(rng, frequency, 1, 6) - 1.2))
    return image


def tiles(rng: Generator) -> np.ndarray:
    count = 2 * int(rng.integers(1, 5))
    cell, gaps = _cells(count, count, np.zeros(count))
    first, second = (hue(rng, (0.02, 0.45), (0.35, 0.9)) for _ in range(2))
    face = _mix(first, second, ((cell + cell // count) % 2 * (rng.random() < 0.4)).astype(np.float32))
    face = face * (1 + _shades(rng, 0.035, cell) + 0.02 * _noise(rng, 8))[..., None]
    return _mix(face, hue(rng, (0, 0.1), (0.25, 0.85)), rng.uniform(1.5, 3) - gaps)


def bricks(rng: Generator) -> np.ndarray:
    cell, gaps = _cells(3, 10, np.arange(10) % 2 / 2)
    tone = one_of(rng, np.array([(0.62, 0.33, 0.24), (0.74, 0.62, 0.45), (0.85, 0.84, 0.8), (0.42, 0.4, 0.39)]))
    face = tone.astype(np.float32) * (1 + _shades(rng, 0.08, cell) + 0.05 * _noise(rng, 25, 1, 1))[..., None]
    return _mix(face, hue(rng, (0, 0.1), (0.55, 0.78)), 3.5 - gaps + 0.5 * _noise(rng, 40))


def cloth(rng: Generator) -> np.ndarray:
    """Plain, striped or checked: the mean of the colours of the warp and of the weft."""
    dyes = np.array([hue(rng, (0.05, 0.6), (0.35, 0.9)) for _ in range(3)])
    bands = dyes[rng.integers(rng.integers(1, 4), size=8)]
    threads = bands[np.arange(SIDE) * 8 * int(rng.integers(2, 8)) // SIDE % 8]
    weave = 1 + 0.03 * _noise(rng, 200, 12) + 0.03 * _noise(rng, 200, 12).T + 0.015 * _noise(rng, 4)
    return (threads[:, None] + (threads if rng.random() < 0.6 else dyes[0])) / 2 * weave[..., None]


def carpet(rng: Generator) -> np.ndarray:
    return hue(rng, (0.05, 0.5), (0.3, 0.7)) * (1 + 0.1 * _noise(rng, 150) + 0.025 * _noise(rng, 5))[..., None]


def paint(rng: Generator) -> np.ndarray:
    return hue(rng, (0.02, 0.3), (0.6, 0.92)) * (1 + 0.012 * _noise(rng, 5, 1, 1))[..., None]


def packet(rng: Generator) -> np.ndarray:
    """Bands, a disc and lines of print, at half the size of the others."""
    u, v = _U[::2, ::2], _V[::2, ::2]
    inks = [hue(rng, (0.4, 0.95), (0.35, 0.95)), hue(rng, (0.3, 0.9), (0.2, 0.95)), hue(rng, (0, 0.12), (0.8, 0.95))]
    ground, band, paper = (inks[index] for index in rng.permutation(3))
    wave = v + rng.uniform(0, 0.08) * np.sin(2 * np.pi * (u + rng.random()))
    image = _mix(ground, band, 200 * (rng.uniform(0.08, 0.25) - np.abs(wave - rng.uniform(0.2, 0.8))))
    image = _mix(image, paper, 200 * (rng.uniform(0, 0.22) - np.hypot(u - rng.random(), v - rng.uniform(0.3, 0.7))))
    for _ in range(rng.integers(2, 6)):
        size, left, top = int(rng.integers(2, 6)), int(rng.integers(10, 90)), int(rng.integers(10, 225))
        letters = (rng.random((4, 24)) < 0.65) & (np.arange(24) % 4 < 3)
        image[top : top + 4 * size, left : left + 24 * size][letters.repeat(size, 0).repeat(size, 1)] = one_of(
            rng, [paper, paper * 0.1]
        )
    return image
