"""How noisy each cell looks: the deviation of one sample, in shares of the range of a screen."""

import numpy as np

from ropetrace.render.cells import Grid
from ropetrace.scene import Settings

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)
_MIDDLE_GREY = 0.18
_BRIGHTEST_SAMPLE = 16.0  # times white: one firefly says little about its cell, and must not draw all the samples
_DARKEST = 0.004  # below this the sRGB curve is straight


def exposed_luminance(pixels: np.ndarray, settings: Settings, gain: float | None) -> tuple[np.ndarray, float]:
    """Luminance with white at 1, and the gain that gave it. Automatic exposure is judged from the first image."""
    luminance = pixels[..., :3] @ _LUMINANCE
    if gain is None and not isinstance(settings.exposure, str):
        gain = 2.0**settings.exposure
    elif gain is None:
        lit = luminance[(luminance > 0) & (pixels[..., 3] > 0)]
        gain = _MIDDLE_GREY / float(np.minimum(lit, np.quantile(lit, 0.98)).mean()) if len(lit) else 1.0
    return np.minimum(luminance.astype(float) * gain, _BRIGHTEST_SAMPLE).astype(np.float32), gain


def screen_slope(luminance: np.ndarray) -> np.ndarray:
    """That of the sRGB curve, which flattens past white as tone curves do."""
    return 1.055 / 2.4 * np.maximum(luminance, _DARKEST) ** (1 / 2.4 - 1) / np.maximum(luminance, 1)


def blurred(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, 1, "edge")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 16


class Moments:
    """The spread of whole images of one sample each."""

    def __init__(self, grid: Grid) -> None:
        self.count = 0
        self._grid = grid
        self._mean, self._squares = np.zeros((2, *grid.size[::-1]), np.float32)

    def add(self, luminance: np.ndarray) -> None:
        self.count += 1
        step = luminance - self._mean
        self._mean += step / self.count
        self._squares += step * (luminance - self._mean)

    def deviations(self) -> np.ndarray:
        """It takes two samples. A few see little of the rare bright paths, so neighbouring cells pool theirs."""
        variances = self._squares / (self.count - 1) * screen_slope(blurred(blurred(self._mean))) ** 2
        return np.sqrt(blurred(self._grid.means(variances)))
