"""Candles and what holds them. The scene file gives them their lights."""

import numpy as np

from assets.pieces import Piece, model, placed
from assets.shapes import hoop, lathe, rounded, tube
from assets.surfaces import brass, glowing, iron, plain
from ropetrace.scene import Scene


def _candle(rng: np.random.Generator, height: float) -> list[Piece]:
    wax = plain("wax", (0.9, 0.78, 0.55), 0.4)
    stem = [(0.017, 0), (0.016, height - 0.004), (0.014, height), (0.01, height - 0.003), (0, height - 0.004)]
    flame = lathe(glowing("candle flame", (6, 3.4, 0.7)), [(0, 0), (0.009, 0.014), (0, 0.052)], 5)
    pieces = [lathe(wax, stem, 16), flame.at((0, height, 0))]
    for turn in rng.uniform(0, 360, 3):
        run = np.linspace((0.014, height - 0.002, 0), (0.016, height * rng.uniform(0.3, 0.7), 0), 5)
        pieces.append(tube(wax, run, [0.002, 0.0035, 0.003, 0.0045, 0], 6).at(rotation=(0, turn, 0)))
    return pieces


def candlestick() -> Scene:
    """The tip of the flame is at 0.3."""
    foot = [(0.062, 0), (0.062, 0.01), (0.03, 0.014), (0.008, 0.035), (0.022, 0.055), (0.007, 0.07), (0.01, 0.095)]
    pan = [(0.04, 0.104), (0.04, 0.11), (0.02, 0.108), (0.021, 0.13), (0.015, 0.13)]
    candle = placed(_candle(np.random.default_rng(40), 0.128), (0, 0.12, 0))
    return model("candlestick", [lathe(brass(), rounded(foot + pan), 24), *candle])


def chandelier() -> Scene:
    """It hangs from the origin, with its ring 0.62 below."""
    rng = np.random.default_rng(41)
    radius, ring, hub = 0.44, -0.62, -0.14
    band = [(radius + x, ring + y) for x, y in ((0.006, -0.025), (0.006, 0.025), (-0.006, 0.025), (-0.006, -0.025))]
    pieces = [lathe(iron(), [*band, band[0]], 48), *_chain(np.array([0, 0.02, 0]), np.array([0, hub, 0]))]
    pan = lathe(iron(), [(0, 0), (0.03, 0.004), (0.048, 0.018), (0.03, 0.009), (0, 0.008)], 16)
    for k in range(8):
        arm = placed([pan, *_candle(rng, rng.uniform(0.11, 0.18))], (radius, ring + 0.025, 0))
        pieces += placed(arm, rotation=(0, 45 * k, 0))
    for k in range(4):
        chain = _chain(np.array([0.01, hub, 0]), np.array([radius, ring + 0.02, 0]))
        pieces += placed(chain, rotation=(0, 90 * k + 22.5, 0))
    return model("chandelier", pieces)


def _chain(start: np.ndarray, end: np.ndarray) -> list[Piece]:
    """Links between two points in the xy plane."""
    link = hoop(iron(), 0.012, 0.003, 8).at(rotation=(90, 0, 0)).at(scale=(1, 1.9, 1))
    x, y, _ = end - start
    places = np.linspace(start, end, round(np.hypot(x, y) / 0.036) + 1)
    lean = np.degrees(np.arctan2(-x, y))
    return [link.at(rotation=(0, 90 * k, 0)).at(place, (0, 0, lean)) for k, place in enumerate(places)]
