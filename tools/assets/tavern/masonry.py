"""Coursed stone."""

import itertools

import numpy as np

from assets.pieces import Piece
from assets.shapes import loft, panel, varied
from assets.surfaces import stone


def divisions(rng: np.random.Generator, low: float, high: float, step: float) -> list[tuple[float, float]]:
    """Uneven spans of about `step` that fill a length."""
    widths = rng.uniform(0.6, 1.4, max(1, round((high - low) / step)))
    return list(itertools.pairwise(low + (high - low) * np.append(0, widths.cumsum()) / widths.sum()))


def stonework(rng: np.random.Generator, low: tuple[float, float], high: tuple[float, float]) -> list[Piece]:
    """Stones that stand out of their mortar, on a rectangle in the xy plane. They have no backs."""
    pieces = [panel(stone(), low, high).tinted(0.6)]
    for bottom, top in divisions(rng, low[1], high[1], 0.2):
        for left, right in divisions(rng, low[0], high[0], 0.36):
            face = _stone_face(rng, np.array([right - left, top - bottom]) / 2)
            pieces.append(varied(face, rng, 0.55).at(((left + right) / 2, (bottom + top) / 2, 0)))
    return pieces


def _stone_face(rng: np.random.Generator, half: np.ndarray) -> Piece:
    signs = np.repeat([(1, -1), (1, 1), (-1, 1), (-1, -1)], 2, 0)
    chipped = np.array([(1, 0), (0, 1), (0, 1), (1, 0)] * 2) * rng.uniform(0.012, 0.042, (8, 1))
    outline = signs * (half - 0.003 - chipped - rng.uniform(0, 0.006, (8, 2)))
    proud, tilt = rng.uniform(0.022, 0.04), rng.normal(0, 0.03, 2)
    rings = []
    for inset, rise in ((0, -0.05), (0.007, 0.7), (0.024, 1), (half, 1.1)):
        ring = outline * (1 - np.divide(inset, half))
        rings.append(np.column_stack([ring, rise * (proud + ring @ tilt)])[[*range(8), 0]])
    return loft(stone(), rings, crease=80).projected((1, 0, 0), (0, -1, 0))
